import { call, hasRole } from "../api/client";
import { useAction, useGet } from "../api/hooks";
import { Failure } from "../common/widgets";

/** Empty outside `safespan demo`. */
export function DemoButtons() {
  const demo = useGet<{ actions: { name: string; label: string }[] }>("/demo");
  const action = useAction();
  if (!demo.data) {
    return null;
  }
  const perform = (name: string) =>
    action.run(() => call("POST", `/demo/${name}`).then(demo.reload));
  return (
    <section class="demo" aria-label="Simulated cell">
      <div class="actions">
        <b>Simulated cell</b>
        {demo.data.actions.map(({ name, label }) => (
          <button key={name} disabled={!hasRole("operator")} onClick={() => perform(name)}>
            {label}
          </button>
        ))}
      </div>
      <Failure error={action.error} />
    </section>
  );
}
