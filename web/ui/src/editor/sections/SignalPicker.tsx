import { useRef, useState } from "preact/hooks";
import { useLimit } from "../../common/useLimit";
import { More } from "../../common/widgets";
import { typeOf, type End } from "../model/signals";

interface Props {
  title: string;
  ends: End[];
  picked: Set<string>;
  onPick: (picked: Set<string>) => void;
  empty: string;
}

/** Picks one signal, a range with Shift, or all of a connection. */
export function SignalPicker({ title, ends, picked, onPick, empty }: Props) {
  const [search, setSearch] = useState("");
  const anchor = useRef("");
  const matching = ends.filter(({ id }) => id.toLowerCase().includes(search.toLowerCase()));
  const [shown, more] = useLimit(matching, 256);

  function pick(range: End[], on: boolean) {
    const next = new Set(picked);
    range.forEach(({ id }) => (on ? next.add(id) : next.delete(id)));
    onPick(next);
  }

  function toggle({ id }: End, index: number, extend: boolean) {
    const found = matching.findIndex((end) => end.id === anchor.current);
    const start = extend && found >= 0 ? found : index;
    pick(matching.slice(Math.min(start, index), Math.max(start, index) + 1), !picked.has(id));
    anchor.current = id;
  }

  function ownerRow(owner: string) {
    const members = matching.filter((end) => end.owner === owner);
    const all = members.every(({ id }) => picked.has(id));
    return (
      <label class="check owner">
        <input
          type="checkbox"
          aria-label={`${title} all of ${owner}`}
          checked={all}
          onClick={() => pick(members, !all)}
        />
        <span>{owner}</span>
      </label>
    );
  }

  return (
    <div class="picker" role="group" aria-label={title}>
      <header>
        <h3>{title}</h3>
        <input
          type="search"
          aria-label={`Filter ${title}`}
          placeholder="Filter"
          value={search}
          onInput={(event) => setSearch(event.currentTarget.value)}
        />
      </header>
      <div>
        {shown.map((end, index) => (
          <div key={end.id}>
            {end.owner !== shown[index - 1]?.owner && ownerRow(end.owner)}
            <label class="check">
              <input
                type="checkbox"
                aria-label={`${title} ${end.id}`}
                checked={picked.has(end.id)}
                onClick={(event) => toggle(end, index, event.shiftKey)}
              />
              <span>{end.name}</span>
              <span class="muted">{end.owner === "logic" ? "" : typeOf(end.signal)}</span>
            </label>
          </div>
        ))}
        {ends.length === 0 && <p class="empty">{empty}</p>}
        <More onClick={more} />
      </div>
    </div>
  );
}
