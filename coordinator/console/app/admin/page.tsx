import type { VNode } from "preact";
import { Heading } from "../parts.js";
import { MembersCard } from "./members.js";
import { TokensCard } from "./tokens.js";

export function AdminPage(): VNode {
  return (
    <>
      <Heading title="Admin" />
      <MembersCard />
      <TokensCard />
    </>
  );
}
