import { invitationText, type Membership } from "../../services/protocol/identity/invitation.js";
import { siteNameSchema } from "../../services/protocol/identity/manifest-schema.js";
import { parseInput } from "../../services/base/parse.js";
import { inviteSite, removeSite } from "../store/sites.js";
import type { Store } from "../store/store.js";
import { managesNats } from "./config.js";
import type { CoordinatorFolder } from "./folder.js";
import { writeNatsUsers } from "./nats-config.js";

const INVITATION_DAYS = 14;

/** What every site is told of its federation. */
export type Meeting = Omit<Membership, "site">;

export function meetingOf({ config, authority, sender }: CoordinatorFolder): Meeting {
  const { federation, api, transport } = config;
  return {
    ...{ format: 1, federation, api: api.url, authority, coordinatorKey: sender.key.publicKey },
    ...{ transport: transport.url, others: transport.others, plaintext: transport.plaintext },
  };
}

/** The text that lets one site join, once. */
export async function invitationFor(
  meeting: Meeting,
  store: Store,
  name: string,
  isAgain: boolean,
): Promise<string> {
  const site = parseInput(siteNameSchema, name, "a site's name");
  const secret = await inviteSite(store, site, INVITATION_DAYS, isAgain);
  return invitationText({ ...meeting, site, secret });
}

export async function invite(
  folder: CoordinatorFolder,
  store: Store,
  name: string,
  isAgain = false,
): Promise<string> {
  const invitation = await invitationFor(meetingOf(folder), store, name, isAgain);
  if (managesNats(folder.config)) await writeNatsUsers(folder, store);
  return invitation;
}

export async function remove(folder: CoordinatorFolder, store: Store, site: string): Promise<void> {
  await removeSite(store, site);
  if (managesNats(folder.config)) await writeNatsUsers(folder, store);
}
