"""What the safety process asks of the system, and what it leaves alone."""

import os
import re
import signal

from harness import RELEASE_SAFESPAN, example, wait_for
from peers import FsoeMaster, PressBus

SOCKETS_AND_TIMERS = {
    *"epoll_wait epoll_pwait epoll_ctl poll ppoll read timerfd_settime clock_gettime".split(),
    *"recvmsg recvmmsg sendmsg sendto getsockopt setsockopt getsockname getpeername".split(),
    *"socket connect close ioctl fcntl getrandom".split(),
}


def test_the_running_loop_touches_no_file_and_maps_no_memory(start_gateway, tmp_path):
    config = example("press-cell.json")
    config["connections"]["guard"].update(sct_ms=1000, srvt_ms=250)
    log = tmp_path / "calls"
    gateway = start_gateway(config, prefix=["strace", "-o", log, RELEASE_SAFESPAN])
    safety = gateway.status()["processes"]["safety"]
    try:
        with FsoeMaster(config["ports"]["line"], 17) as plc:
            with PressBus(config["ports"]["can"]):
                gateway.wait_for_state("running")
            wait_for(lambda: plc.sees(None), "the lost bus to reach the PLC")
            with PressBus(config["ports"]["can"]):
                wait_for(lambda: gateway.ack().returncode == 0, "the acknowledgement")
                gateway.wait_for_state("running")
    finally:
        os.kill(safety, signal.SIGTERM)
    gateway.process.popen.wait(20)
    running = log.read_text().split('write(1, "ready')[1].split("--- SIGTERM")[0]
    calls = set(re.findall(r"^(\w+)\(", running, re.MULTILINE))
    assert {"recvmmsg", "connect"} <= calls <= SOCKETS_AND_TIMERS


def test_pinning_keeps_the_two_processes_apart(start_gateway):
    cpus = os.sched_getaffinity(0)
    gateway = start_gateway(example("press-cell.json"), arguments=["--cpu", max(cpus)])
    processes = gateway.status()["processes"]
    assert os.sched_getaffinity(processes["safety"]) == {max(cpus)}
    assert os.sched_getaffinity(processes["management"]) == (cpus - {max(cpus)} or cpus)


def test_real_time_is_either_granted_or_plainly_refused(start_gateway):
    gateway = start_gateway(example("press-cell.json"), arguments=["--realtime", 5, "--cpu", 1023])
    assert "the system refuses --cpu" in gateway.process.errors()
    assert "--cpu" in gateway.wait_for_event(cause="realtime-refused")["text"]
    processes = gateway.status()["processes"]
    granted = os.sched_getscheduler(processes["safety"]) == os.SCHED_FIFO
    assert granted != ("the system refuses --realtime" in gateway.process.errors())
    assert os.sched_getscheduler(processes["management"]) == os.SCHED_BATCH
