/* The carriers' thin layers on what the kernel really does. */
#include "bench_port.h"
#include "gateway/carriers/datagram.h"
#include "gateway/carriers/ethercat_subdevice/subdevice_port.h"
#include "gateway/carriers/profibus/port.h"
#include "gateway/carriers/serial.h"
#include "gateway/support/clock.h"

#include <asm/termbits.h>
#include <criterion/criterion.h>
#include <fcntl.h>
#include <linux/if_tun.h>
#include <net/if.h>
#include <sched.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/syscall.h>
#include <unistd.h>

static unsigned driver_baud; /* What a terminal reports in place of what was set; or 0. */

/* A pseudo-terminal takes any rate, so this plays the driver that does not. */
// NOLINTNEXTLINE(readability-inconsistent-declaration-parameter-name): the library's are reserved.
int ioctl(int descriptor, unsigned long request, ...) {
    va_list arguments;
    va_start(arguments, request);
    void *argument = va_arg(arguments, void *);
    va_end(arguments);
    int result = (int)syscall(SYS_ioctl, descriptor, request, argument);
    if (request == TCGETS2 && driver_baud != 0) {
        ((struct termios2 *)argument)->c_ospeed = driver_baud;
    }
    return result;
}

static int send_error; /* With which every datagram is refused; or 0. */

// NOLINTNEXTLINE(readability-inconsistent-declaration-parameter-name): as above.
ssize_t sendto(int descriptor, const void *octets, size_t size, int flags,
               __CONST_SOCKADDR_ARG peer, socklen_t peer_size) {
    errno = send_error;
    return send_error != 0
               ? -1
               : syscall(SYS_sendto, descriptor, octets, size, flags, peer.__sockaddr__, peer_size);
}

static int open_terminal(char *name) {
    int far_end = posix_openpt(O_RDWR | O_NOCTTY);
    cr_assert(far_end >= 0 && unlockpt(far_end) == 0 &&
              ptsname_r(far_end, name, STREAM_DEVICE_LENGTH) == 0);
    return far_end;
}

Test(kernel, a_serial_device_is_refused_unless_it_is_free_and_takes_the_rate) {
    char name[STREAM_DEVICE_LENGTH];
    open_terminal(name);
    int first = -1;
    int second = -1;
    cr_assert_str_eq(serial_open("/dev/null", 9600, false, &first), "it is not a serial device");
    driver_baud = 192000;
    cr_assert_null(serial_open(name, 187500, true, &first));
    cr_assert_str_eq(serial_open(name, 187500, true, &second), "another program holds the device");
    serial_close(first);
    driver_baud = 115200;
    cr_assert_str_eq(serial_open(name, 187500, true, &second),
                     "the device cannot run at this baud rate");
}

Test(kernel, a_profibus_station_ignores_what_waited_in_its_adapter, .fini = bench_finish) {
    static profibus_settings settings = {.bus = {2, 2, 187500, 5000, 11, 100, 50, 10, 1, 100}};
    int far_end = open_terminal(settings.device);
    bench_start(&profibus_carrier, &settings, 0, 0);
    const fdl_ring *ring = &((const profibus_port *)bench.port.state)->station.ring;
    for (int is_settled = 0; is_settled < 2; is_settled++) {
        profibus_close(&bench.port);
        profibus_open(&bench.port, is_settled ? 0 : monotonic_us() + 3600000 * MS);
        cr_assert_eq(write(far_end, "\xDC\x01\x01", 3), 3);
        bench_await_ready(0);
        cr_assert_eq(ring->active[1], is_settled);
    }
}

/* Skips the test unless it can have a network of its own, with that one interface. */
static void make_interface(struct ifreq request) {
    int device = unshare(CLONE_NEWNET) == 0 ? open("/dev/net/tun", O_RDWR) : -1;
    if (device < 0 || ioctl(device, TUNSETIFF, &request) != 0) {
        fputs("skipped: it needs a network namespace and /dev/net/tun\n", stderr);
        cr_skip_test();
    }
    int any = socket(AF_INET, SOCK_DGRAM, 0);
    socket_address address;
    address_parse("192.0.2.1:1", &address);
    request.ifr_addr = address.any;
    cr_assert_eq(ioctl(any, SIOCSIFADDR, &request), 0);
    request.ifr_flags = IFF_UP;
    cr_assert_eq(ioctl(any, SIOCSIFFLAGS, &request), 0);
    cr_assert_eq(ioctl(any, SIOCSIFFLAGS, &(struct ifreq){.ifr_name = "lo", .ifr_flags = IFF_UP}),
                 0);
}

Test(kernel, a_peer_that_is_switched_off_does_not_block_the_others_on_a_udp_port) {
    make_interface((struct ifreq){.ifr_name = "tap0", .ifr_flags = IFF_TAP});
    datagram_socket own = {0};
    port owner = {.settings = &(datagram_port_settings){"192.0.2.1:2000", ""}};
    socket_address peers[2];
    address_parse("192.0.2.2:2000", &peers[0]);
    address_parse("192.0.2.1:2000", &peers[1]);
    datagram_open(&own, &owner);
    unsigned sent = 0;
    for (unsigned i = 0; i < 2000; i++) {
        sent += datagram_send(&own, &owner, &peers[i % 2], (const uint8_t *)"PDU", 3, 1);
    }
    cr_assert_eq(sent, 2000);
}

Test(kernel, a_passing_shortage_drops_a_datagram_and_is_no_outage) {
    datagram_socket own = {.descriptor = socket(AF_INET, SOCK_DGRAM, 0)};
    socket_address peer;
    address_parse("127.0.0.1:9", &peer);
    static const int errors[] = {EAGAIN, ENOBUFS, ENOMEM, EHOSTUNREACH};
    for (size_t i = 0; i < SS_COUNT(errors); i++) {
        cr_assert_str_empty(bench.log);
        send_error = errors[i];
        cr_assert_not(datagram_send(&own, &bench.port, &peer, (const uint8_t *)"PDU", 3, 1));
    }
    cr_assert_str_eq(bench.log, "report:port-unreachable ");
}

Test(kernel, an_interface_without_ethernet_frames_is_refused) {
    make_interface((struct ifreq){.ifr_name = "tun0", .ifr_flags = IFF_TUN});
    ethernet_socket own;
    cr_assert_not(ethernet_open(&own, &bench.port, "tun0", false));
    cr_assert_str_eq(bench.log, "fail:port-lost ");
}

Test(kernel, the_subdevice_does_not_return_a_frame_that_has_waited, .fini = bench_finish) {
    static const subdevice_port_settings settings;
    static const uint8_t frame[60] = {[12] = 0x88, 0xA4, 12, 0x10, ECAT_BRD};
    int cable[2];
    cr_assert_eq(socketpair(AF_UNIX, SOCK_DGRAM | SOCK_NONBLOCK, 0, cable), 0);
    bench_start(&ethercat_subdevice_carrier, &settings, 0, 0);
    ethernet_socket *own = &((subdevice_port_state *)bench.port.state)->socket;
    own->descriptor = cable[0];
    receive_clock_start(&own->clock, cable[0]);
    uint8_t returned[sizeof frame];
    for (int is_late = 1, tries = 0; tries < 100; is_late = 0, tries++) {
        cr_assert_eq(write(cable[1], frame, sizeof frame), sizeof frame);
        usleep(is_late ? 60000 : 0);
        subdevice_ready(&bench.port, 0, PORT_READABLE, 0);
        if (read(cable[1], returned, sizeof returned) > 0) {
            cr_assert_not(is_late);
            return;
        }
    }
    cr_assert_fail("it returns no frame at all");
}
