import type { Problem } from "../api/types";
import { count, sentence } from "../common/format";
import { Icon } from "../common/Icon";
import { pathOf } from "../common/json";
import { go } from "../common/router";
import { useLimit } from "../common/useLimit";
import { More, Panel } from "../common/widgets";
import { useEditor } from "./context";

const SECTIONS = ["ports", "connections", "routes", "logic", "groups"];

export function ErrorMark({ errors }: { errors: number }) {
  return errors > 0 ? (
    <span class="error-mark bad" role="img" aria-label={count(errors, "error")}>
      <Icon name="bad" />
      {errors}
    </span>
  ) : null;
}

/** The editor's section, and the item in it. */
export function placeOf({ pointer }: Problem): string[] {
  const path = pathOf(pointer);
  return SECTIONS.includes(path[0] ?? "") ? path.slice(0, 2) : ["gateway"];
}

/** Opens the item that a problem is in, and moves to its field once that is drawn. */
function visit(problem: Problem): void {
  go("editor", ...placeOf(problem));
  requestAnimationFrame(() => {
    const field = document.querySelector(`[data-pointer="${CSS.escape(problem.pointer)}"]`);
    (field ?? document.querySelector(".tabs"))?.scrollIntoView({ block: "center" });
    field?.querySelector<HTMLElement>("input, select, button")?.focus();
  });
}

export function ProblemList() {
  const [shown, more] = useLimit(useEditor().problems, 10);
  if (shown.length === 0) {
    return null;
  }
  return (
    <Panel title="Problems in the draft">
      <ul class="problems">
        {shown.map((problem) => {
          const tone = problem.severity === "error" ? "bad" : "warning";
          return (
            <li class={tone}>
              <Icon name={tone} />
              <div>
                <button class="link" onClick={() => visit(problem)}>
                  {problem.place || "configuration"}
                </button>
                : {problem.cause}
                {problem.remedy && <p class="muted">{sentence(problem.remedy)}</p>}
              </div>
            </li>
          );
        })}
      </ul>
      <More onClick={more} />
    </Panel>
  );
}
