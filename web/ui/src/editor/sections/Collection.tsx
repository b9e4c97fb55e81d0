import type { ComponentChildren } from "preact";
import { useState } from "preact/hooks";
import { useCatalogue } from "../../api/hooks";
import { Dialog } from "../../common/Dialog";
import { Icon } from "../../common/Icon";
import { asObject, entriesOf, getIn, type JsonObject } from "../../common/json";
import { go, href } from "../../common/router";
import { Input } from "../../common/widgets";
import { errorCount, problemsAt, problemsWithin, useEditor } from "../context";
import { Problems } from "../forms/Field";
import { NameField } from "../forms/NameField";
import { edit, setValue } from "../model/draft";
import { nameProblem, remove } from "../model/names";
import { ErrorMark } from "../ProblemList";

interface Props {
  /** The map's key in the configuration. */
  section: string;
  noun: string;
  /** Shown while the map is empty. */
  introduction: string;
  item?: string;
  summary: (item: JsonObject) => string;
  /** The fields of the dialog that adds an item, and what they make; nothing while incomplete. */
  newFields?: ComponentChildren;
  newItem?: JsonObject;
  actions?: ComponentChildren;
  children: (name: string, item: JsonObject) => ComponentChildren;
}

function AddDialog({
  section,
  noun,
  newFields,
  newItem,
  onClose,
}: Props & { onClose: () => void }) {
  const [typed, setTyped] = useState("");
  const name = typed.trim();
  const problem = nameProblem(
    useCatalogue(),
    name,
    asObject(getIn(useEditor().document, [section])),
  );
  function add() {
    setValue([section, name], newItem);
    go("editor", section, name);
  }
  return (
    <Dialog
      title={`New ${noun}`}
      confirm="Add"
      disabled={Boolean(problem) || !newItem}
      onConfirm={add}
      onClose={onClose}
    >
      <Input
        label="Name"
        autocapitalize="none"
        value={typed}
        onValue={setTyped}
        problem={name && problem}
      />
      {newFields}
    </Dialog>
  );
}

/** A map of named items: their list beside the form of the chosen one. */
export function Collection(props: Props) {
  const { section, noun, item, summary } = props;
  const catalogue = useCatalogue();
  const { document, problems } = useEditor();
  const [adding, setAdding] = useState(false);
  const items = entriesOf(document[section]);
  const [name, chosen] = items.find(([key]) => key === item) ?? items[0] ?? [];
  return (
    <div class="collection">
      <div class="stack">
        <button class={chosen ? "" : "primary"} onClick={() => setAdding(true)}>
          <Icon name="add" />
          Add {noun}
        </button>
        {props.actions}
        <nav aria-label={`Each ${noun}`}>
          {items.map(([key, value]) => (
            <a key={key} href={href("editor", section, key)} aria-current={key === name}>
              <span>
                <b>{key}</b>
                <span class="muted">{summary(value)}</span>
              </span>
              <ErrorMark errors={errorCount(problemsWithin(problems, [section, key]))} />
            </a>
          ))}
        </nav>
      </div>
      {name !== undefined && chosen ? (
        <section key={name} class="panel" aria-label={name}>
          <header>
            <NameField
              path={[section, name]}
              onRenamed={(renamed) => go("editor", section, renamed)}
            />
            <button onClick={() => edit((before) => remove(catalogue, before, [section, name]))}>
              Remove {noun}
            </button>
          </header>
          <Problems problems={problemsAt(problems, [section, name])} />
          {props.children(name, chosen)}
        </section>
      ) : (
        <p class="panel empty">{props.introduction}</p>
      )}
      {adding && <AddDialog {...props} onClose={() => setAdding(false)} />}
    </div>
  );
}
