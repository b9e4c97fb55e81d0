"""A shared serial line, made of pseudo-terminals: what one station writes, all others read."""

import os
import select
import threading
import tty


class SerialBus:
    def __init__(self, station_count):
        self._terminals = [os.openpty() for _ in range(station_count)]
        self._ends = [end for end, _ in self._terminals]
        for end, device in self._terminals:
            tty.setraw(device)
            os.set_blocking(end, False)
        self.devices = [os.ttyname(device) for _, device in self._terminals]
        self.traffic = []  # (station, octets)
        self._cut_conditions = {}
        self.cut = set()
        self._running = True
        self._thread = threading.Thread(target=self._relay)
        self._thread.start()

    def cut_after(self, station, condition):
        """Takes a station off the line once it has written octets that meet the condition."""
        self._cut_conditions[station] = condition

    def inject(self, octets, source=None):
        for station, end in enumerate(self._ends):
            if station != source and station not in self.cut:
                try:
                    os.write(end, octets)
                except BlockingIOError:
                    pass  # Nobody reads there.

    def close(self):
        self._running = False
        self._thread.join()
        for end, device in self._terminals:
            os.close(end)
            os.close(device)

    def _relay(self):
        while self._running:
            for end in select.select(self._ends, [], [], 0.05)[0]:
                self._pass_on(self._ends.index(end), os.read(end, 4096))

    def _pass_on(self, station, octets):
        if station in self.cut:
            return
        self.traffic.append((station, octets))
        self.inject(octets, station)
        if station in self._cut_conditions and self._cut_conditions[station](octets):
            del self._cut_conditions[station]
            self.cut.add(station)
