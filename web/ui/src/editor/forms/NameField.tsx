import { useState } from "preact/hooks";
import { useCatalogue } from "../../api/hooks";
import { asObject, getIn, type Path } from "../../common/json";
import { useEditor } from "../context";
import { edit } from "../model/draft";
import { nameProblem, rename } from "../model/names";

/** Renames the item at `path` when the field is left. */
export function NameField({ path, onRenamed }: { path: Path; onRenamed?: (name: string) => void }) {
  const catalogue = useCatalogue();
  const siblings = asObject(getIn(useEditor().document, path.slice(0, -1)));
  const current = String(path.at(-1));
  const [typed, setTyped] = useState<string>();
  const name = typed?.trim() ?? current;
  const problem = name === current ? undefined : nameProblem(catalogue, name, siblings);

  function finish() {
    if (problem) {
      return;
    }
    setTyped(undefined);
    if (name !== current) {
      edit((document) => rename(catalogue, document, path, name));
      onRenamed?.(name);
    }
  }

  return (
    <div class="field name-field">
      <input
        aria-label={`Name of ${current}`}
        aria-invalid={Boolean(problem)}
        autocapitalize="none"
        spellcheck={false}
        value={typed ?? current}
        onInput={(event) => setTyped(event.currentTarget.value)}
        onChange={finish}
      />
      {problem && (
        <p class="problem">
          {problem} It is still called {current}.
        </p>
      )}
    </div>
  );
}
