import { useState } from "preact/hooks";
import { useCatalogue } from "../../api/hooks";
import { asList, asObject, asText, pointerOf } from "../../common/json";
import { useLimit } from "../../common/useLimit";
import { IconButton, More, Panel, Table } from "../../common/widgets";
import { problemsAt, problemsWithin, useEditor } from "../context";
import { Field, Problems } from "../forms/Field";
import { StrayKeys } from "../forms/ObjectForm";
import { setValue } from "../model/draft";
import { RouteMaker } from "./RouteMaker";

/** `item` is the index of a route that must be in view. */
export function Routes({ item }: { item?: string }) {
  const keys = useCatalogue().keys.route ?? [];
  const { document, problems } = useEditor();
  const [search, setSearch] = useState("");
  const routes = asList(document.routes).map((route, index) => ({
    index,
    from: asText(asObject(route).from),
    to: asText(asObject(route).to),
  }));
  const matching = routes.filter(({ from, to }) =>
    `${from} ${to}`.toLowerCase().includes(search.toLowerCase()),
  );
  const [first, more] = useLimit(matching, 50);
  const shown = [
    ...first,
    ...routes.filter((route) => String(route.index) === item && !first.includes(route)),
  ];
  return (
    <>
      <RouteMaker />
      {routes.length > 0 && (
        <Panel
          title="Routes"
          actions={
            <input
              type="search"
              aria-label="Find a route"
              placeholder="Find a route"
              value={search}
              onInput={(event) => setSearch(event.currentTarget.value)}
            />
          }
        >
          <Table columns={[...keys.map(({ label }) => label), ""]}>
            {shown.map((route) => {
              const path = ["routes", route.index];
              // An end is text while it is right: a list of all signals in each row would be slow.
              const fixedEnd = (name: string) =>
                (name === "from" || name === "to") &&
                problemsWithin(problems, [...path, name]).length === 0 &&
                route[name];
              return (
                <tr key={route.index} class="inputs" data-pointer={pointerOf(path)}>
                  {keys.map((key, column) => (
                    <td>
                      {fixedEnd(key.name) ? (
                        <span class="end">{fixedEnd(key.name)}</span>
                      ) : (
                        <Field parameter={key} within={path} row={`route to ${route.to}`} />
                      )}
                      {column === 0 && (
                        <>
                          <Problems problems={problemsAt(problems, path)} />
                          <StrayKeys known={keys} path={path} />
                        </>
                      )}
                    </td>
                  ))}
                  <td class="tight">
                    <IconButton
                      icon="remove"
                      label={`Remove route to ${route.to}`}
                      onClick={() => setValue(path, undefined)}
                    />
                  </td>
                </tr>
              );
            })}
          </Table>
          <More onClick={more} />
          <details>
            <summary>What the columns mean</summary>
            {keys.map(({ label, help }) => (
              <p class="help">
                <b>{label}:</b> {help}
              </p>
            ))}
          </details>
        </Panel>
      )}
    </>
  );
}
