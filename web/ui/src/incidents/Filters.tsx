import type { ComponentChildren } from "preact";
import { live } from "../api/live";
import { useSelection } from "../common/store";
import { Input, Select } from "../common/widgets";

export interface Filter {
  search: string;
  connection: string;
  from: string;
  to: string;
}

export const NO_FILTER: Filter = { search: "", connection: "", from: "", to: "" };

/** The days are the browser's, and both are included. */
export function queryOf({ search, connection, from, to }: Filter): Record<string, string> {
  const moment = (day: string, time: string) =>
    /^2\d{3}-/.test(day) ? new Date(`${day}T${time}`).toISOString() : "";
  return { search, connection, since: moment(from, "00:00"), until: moment(to, "23:59:59.999") };
}

export function Filters({
  filter,
  onChange,
  children,
}: {
  filter: Filter;
  onChange: (filter: Filter) => void;
  children: ComponentChildren;
}) {
  // Joined, so that each new status compares equal. A name has no dot.
  const names = useSelection(live, ({ status }) =>
    Object.keys(status?.connections ?? {}).join("."),
  );
  const connections = names
    .split(".")
    .filter(Boolean)
    .map((name) => ({ name }));
  return (
    <div class="filters" role="search">
      <Input
        label="Search"
        type="search"
        value={filter.search}
        onValue={(search) => onChange({ ...filter, search })}
      />
      <Select
        label="Connection"
        value={filter.connection}
        options={[{ name: "", label: "All" }, ...connections]}
        onValue={(connection) => onChange({ ...filter, connection })}
      />
      {children}
      <Input
        label="From"
        type="date"
        value={filter.from}
        onValue={(from) => onChange({ ...filter, from })}
      />
      <Input
        label="To"
        type="date"
        value={filter.to}
        onValue={(to) => onChange({ ...filter, to })}
      />
    </div>
  );
}
