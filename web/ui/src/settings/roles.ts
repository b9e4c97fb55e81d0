import { ROLES, type Role } from "../api/types";

const RIGHTS: Record<Role, string> = {
  viewer: "Sees everything but the accounts, and changes nothing.",
  operator: "May also acknowledge faults.",
  engineer: "May also edit and activate the configuration.",
  administrator: "May also manage accounts, the certificate and backups.",
};

export const ROLE_OPTIONS = ROLES.map((name) => ({ name, help: RIGHTS[name] }));
