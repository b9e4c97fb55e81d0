import { useEffect } from "preact/hooks";
import { access, refreshSession } from "../api/client";
import { CatalogueContext, useGet, useLoad } from "../api/hooks";
import { startLive } from "../api/live";
import type { Catalogue, Session } from "../api/types";
import { useStore } from "../common/store";
import { Pending } from "../common/widgets";
import { closeDraft } from "../editor/model/draft";
import { Entrance } from "./Entrance";
import { TopBar } from "./TopBar";
import { View } from "./View";

function LoggedIn({ session }: { session: Session }) {
  const catalogue = useGet<Catalogue>("/catalogue");
  useEffect(startLive, []);
  useEffect(() => closeDraft, []);
  return (
    <CatalogueContext.Provider value={catalogue.data}>
      <TopBar session={session} />
      <main>{catalogue.data ? <View /> : <Pending error={catalogue.error} />}</main>
    </CatalogueContext.Provider>
  );
}

export function App() {
  const state = useStore(access);
  const { error } = useLoad(refreshSession, "session");
  if (state === "unknown") {
    return (
      <main>
        <Pending error={error} />
      </main>
    );
  }
  return typeof state === "string" ? (
    <Entrance firstTime={state === "setup-required"} />
  ) : (
    <LoggedIn key={state.name} session={state} />
  );
}
