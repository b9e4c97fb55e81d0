// Small pieces that every view uses.
import type { ComponentChildren, JSX } from "preact";
import { useId, useRef } from "preact/hooks";
import { API, ApiError } from "../api/client";
import { localTime, sentence } from "./format";
import { Icon, type IconName, type Tone } from "./Icon";

interface Parent {
  children?: ComponentChildren;
}

export function Badge({ tone, children }: Parent & { tone: Tone }) {
  return (
    <span class={`badge ${tone}`}>
      <Icon name={tone} />
      {children}
    </span>
  );
}

export function Notice({ tone, children }: Parent & { tone: Tone }) {
  return (
    <div class={`notice ${tone}`} role={tone === "bad" ? "alert" : "status"}>
      <Icon name={tone} />
      <div>{children}</div>
    </div>
  );
}

export function Failure({ error }: { error?: Error }) {
  if (!error) {
    return null;
  }
  const problems = error instanceof ApiError ? error.problems : [];
  return (
    <Notice tone="bad">
      <p>{error.message}</p>
      {problems.map((problem) => (
        <p>
          {problem.place}: {sentence(problem.cause)}
        </p>
      ))}
    </Notice>
  );
}

/** Stands in for data that has not come. */
export function Pending({ error }: { error?: Error }) {
  return error ? <Failure error={error} /> : <p class="empty">Loading…</p>;
}

/** The children are the view's actions. */
export function Heading({
  title,
  detail,
  children,
}: Parent & { title: string; detail?: ComponentChildren }) {
  return (
    <header class="heading">
      <div>
        <h1>{title}</h1>
        {detail && <p class="muted">{detail}</p>}
      </div>
      <div class="actions">{children}</div>
    </header>
  );
}

export function Panel({
  title,
  actions,
  children,
}: Parent & { title: string; actions?: ComponentChildren }) {
  return (
    <section class="panel">
      <header>
        <h2>{title}</h2>
        <div class="actions">{actions}</div>
      </header>
      {children}
    </section>
  );
}

export function Table({ columns, children }: Parent & { columns: string[] }) {
  return (
    <div class="table">
      <table>
        <thead>
          <tr>{columns.map((column) => (column ? <th scope="col">{column}</th> : <td />))}</tr>
        </thead>
        <tbody>{children}</tbody>
      </table>
    </div>
  );
}

export function Facts({ facts }: { facts: [string, ComponentChildren][] }) {
  return (
    <dl class="facts">
      {facts.map(([label, value]) => (
        <div>
          <dt>{label}</dt>
          <dd>{value}</dd>
        </div>
      ))}
    </dl>
  );
}

export function Time({ iso }: { iso: string | null }) {
  return iso ? (
    <time dateTime={iso} title={iso}>
      {localTime(iso)}
    </time>
  ) : null;
}

/** In groups of four for the eye, and in one piece when it is copied. */
export function Checksum({ value }: { value: string | null }) {
  return (
    <code class="checksum">
      {value?.match(/.{1,4}/g)?.map((group) => (
        <span>{group}</span>
      ))}
    </code>
  );
}

export function Download({ path, children }: Parent & { path: string }) {
  return (
    <a class="button" href={API + path} download>
      <Icon name="download" />
      {children}
    </a>
  );
}

export function IconButton({
  icon,
  label,
  ...rest
}: {
  icon: IconName;
  label: string;
  onClick: () => void;
  disabled?: boolean;
}) {
  return (
    <button type="button" class="icon-button" aria-label={label} title={label} {...rest}>
      <Icon name={icon} />
    </button>
  );
}

export function FileButton({ label, onFile }: { label: string; onFile: (file: File) => void }) {
  const input = useRef<HTMLInputElement>(null);
  function take({ currentTarget }: JSX.TargetedEvent<HTMLInputElement>) {
    const file = currentTarget.files?.[0];
    if (file) {
      onFile(file);
    }
    currentTarget.value = ""; // So that the same file can be chosen again.
  }
  return (
    <>
      <button type="button" onClick={() => input.current?.click()}>
        {label}
      </button>
      <input ref={input} type="file" hidden aria-label={label} onChange={take} />
    </>
  );
}

export function More({ onClick }: { onClick?: () => void }) {
  return onClick ? (
    <button type="button" class="more" onClick={onClick}>
      Show more
    </button>
  ) : null;
}

type InputProps = Omit<JSX.InputHTMLAttributes<HTMLInputElement>, "value" | "label"> & {
  label: string;
  value: string;
  onValue: (value: string) => void;
  help?: string;
  problem?: string;
};

export function Input({ label, onValue, help, problem, ...rest }: InputProps) {
  const id = useId();
  return (
    <div class="field">
      <label for={id}>{label}</label>
      <input
        id={id}
        aria-describedby={`${id}-help`}
        aria-invalid={Boolean(problem)}
        onInput={(event) => onValue(event.currentTarget.value)}
        {...rest}
      />
      <p id={`${id}-help`} class={problem ? "problem" : "help"}>
        {problem || help}
      </p>
    </div>
  );
}

export interface Option {
  name: string;
  label?: string;
  help?: string;
}

export function Select({
  label,
  value,
  options,
  onValue,
}: {
  label: string;
  value: string;
  options: Option[];
  onValue: (value: string) => void;
}) {
  const id = useId();
  return (
    <div class="field">
      <label for={id}>{label}</label>
      <select id={id} value={value} onChange={(event) => onValue(event.currentTarget.value)}>
        {options.map((option) => (
          <option value={option.name}>{option.label ?? option.name}</option>
        ))}
      </select>
      <p class="help">{options.find((option) => option.name === value)?.help}</p>
    </div>
  );
}

export function Check({
  checked,
  onValue,
  children,
}: Parent & { checked: boolean; onValue: (checked: boolean) => void }) {
  return (
    <label class="check">
      <input
        type="checkbox"
        checked={checked}
        onChange={(event) => onValue(event.currentTarget.checked)}
      />
      <span>{children}</span>
    </label>
  );
}

export function Form({ onSubmit, children }: Parent & { onSubmit: () => void }) {
  return (
    <form
      class="stack"
      onSubmit={(event) => {
        event.preventDefault();
        onSubmit();
      }}
    >
      {children}
    </form>
  );
}
