"""Fails the Nth allocation or write of a management process, through fault_injector.c."""

import ctypes
import mmap
import os
import subprocess
from pathlib import Path

ALLOCATION, WRITE = 1, 2
NEVER = 1 << 60
STRIDE = int(os.environ.get("SAFESPAN_FAULT_STRIDE", "0"))
IS_PLAIN = os.environ.get("SAFESPAN_FAULT_ALLOCATOR") == "plain"
SAMPLES = 2


class Orders(ctypes.Structure):
    _fields_ = [
        (name, ctypes.c_int64)
        for name in "kind nth persistent calls failures ended_at_once starts clean_ends".split()
    ]

    def arm(self, kind, nth, persistent):
        self.nth, self.persistent = nth, persistent
        self.calls = self.failures = self.ended_at_once = 0
        self.kind = kind

    def disarm(self):
        self.kind = 0


def build_injector(folder):
    """Returns the value for LD_PRELOAD. A release build gets AddressSanitizer's allocator too,
    which finds leaks and wrong frees, unless the far quicker plain one is asked for."""
    library, source = folder / "fault_injector.so", Path(__file__).with_name("fault_injector.c")
    options = ["-shared", "-fPIC", "-O1", *["-DPLAIN_ALLOCATOR"] * IS_PLAIN]
    subprocess.run(["cc", *options, "-o", library, source], check=True)
    if IS_PLAIN:
        return str(library)
    sanitizer = subprocess.check_output(["cc", "-print-file-name=libasan.so"], text=True).strip()
    return f"{library} {sanitizer}"


def take_orders(injector, folder):
    """Returns new orders, and the environment for a gateway that obeys them."""
    path = folder / "orders"
    path.write_bytes(bytes(ctypes.sizeof(Orders)))
    with path.open("r+b") as file:
        orders = Orders.from_buffer(mmap.mmap(file.fileno(), 0))
    return orders, {
        **os.environ,
        "LD_PRELOAD": injector,
        "ASAN_OPTIONS": "verify_asan_link_order=0:quarantine_size_mb=4",
        "MALLOC_PERTURB_": "165",  # The plain allocator then spoils what is freed.
        "FAULT_ORDERS": str(path),
    }


def sweep(orders, trial, name):
    """Runs trial(arm) for call after call. It calls arm() where the failures are to begin, and
    orders.disarm() before it judges the outcome."""
    for kind, noun in [(ALLOCATION, "allocations"), (WRITE, "writes")]:
        trial(lambda: orders.arm(kind, NEVER, False))
        total, runs = orders.calls, 0
        assert total > 0
        stride = (STRIDE if kind == ALLOCATION else min(STRIDE, 1)) or total // SAMPLES + 1
        # The count varies a little, so the sweep ends only when a trial has met no failure.
        nth, met_failure = (stride + 1) // 2, True
        while nth <= total or (met_failure and STRIDE):
            for persistent in [False, True] if STRIDE else [runs % 2 == 1]:
                try:
                    trial(lambda: orders.arm(kind, nth, persistent))
                except AssertionError as error:
                    raise AssertionError(f"call {nth} of the {noun}, {persistent=}") from error
                runs, met_failure = runs + 1, orders.failures > 0
                if orders.ended_at_once:
                    break
            nth += stride
        print(f"\n{name}: {total} {noun}, stride {stride}, {runs} trials", flush=True)
