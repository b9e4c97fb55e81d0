import { hasRole } from "../api/client";
import { live } from "../api/live";
import { useSelection } from "../common/store";
import { Heading } from "../common/widgets";
import { Accounts } from "./Accounts";
import { Backup } from "./Backup";
import { Certificate, HostNames } from "./Network";
import { OwnAccount } from "./OwnAccount";
import { Reporting } from "./Reporting";
import { SupportBundle } from "./SupportBundle";
import { Tokens } from "./Tokens";

export function Settings() {
  const version = useSelection(live, ({ status }) => status?.version);
  const administrator = hasRole("administrator");
  return (
    <>
      <Heading title="Settings" detail={`Safespan ${version ?? ""}`} />
      <OwnAccount />
      {administrator && <Accounts />}
      <Tokens />
      <Certificate />
      {administrator && <HostNames />}
      <Reporting />
      {hasRole("operator") && <SupportBundle />}
      {administrator && <Backup />}
    </>
  );
}
