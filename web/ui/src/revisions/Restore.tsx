import { ApiError, call, get } from "../api/client";
import { useLoad } from "../api/hooks";
import { live } from "../api/live";
import type { Preview, Revision } from "../api/types";
import { equal } from "../common/json";
import { href } from "../common/router";
import { useSelection } from "../common/store";
import { Heading, Pending } from "../common/widgets";
import { Activation } from "./Activation";

async function previewOf(id: number): Promise<Preview & { rewritten: boolean }> {
  const { config } = await get<Revision>(`/revisions/${id}`);
  const preview = await call<Preview>("POST", "/config/preview", config);
  if (!preview.valid) {
    throw new ApiError(
      "invalid",
      "This version of Safespan cannot run that revision.",
      preview.problems,
    );
  }
  const running = await get<Revision>("/config");
  return { ...preview, rewritten: !equal(config, running.config) };
}

export function Restore({ id }: { id: number }) {
  const { data, error } = useLoad(
    () => previewOf(id),
    id,
    useSelection(live, ({ status }) => status?.revision),
  );
  return (
    <>
      <Heading
        title={`Restore revision ${id}`}
        detail="Nothing changes until you confirm the checksum."
      >
        <a class="button" href={href("revisions")}>
          All revisions
        </a>
      </Heading>
      {data ? (
        <Activation
          preview={data}
          rewritten={data.rewritten}
          request={{
            method: "POST",
            path: `/revisions/${id}/restore`,
            body: { base_revision: data.base_revision },
          }}
        />
      ) : (
        <Pending error={error} />
      )}
    </>
  );
}
