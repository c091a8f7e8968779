import { invitationText } from "../../services/protocol/identity/invitation.js";
import { siteNameSchema } from "../../services/protocol/identity/manifest-schema.js";
import { parseInput } from "../../services/base/parse.js";
import { inviteSite, removeSite } from "../store/sites.js";
import type { Store } from "../store/store.js";
import { usesNats } from "./config.js";
import type { CoordinatorFolder } from "./folder.js";
import { writeNatsUsers } from "./nats-config.js";

const INVITATION_DAYS = 14;

export const managesNats = ({ config }: CoordinatorFolder): boolean =>
  usesNats(config) && !config.transport.plaintext;

/** The text that lets one site join, once. */
export async function invite(
  folder: CoordinatorFolder,
  store: Store,
  name: string,
  isAgain = false,
): Promise<string> {
  const site = parseInput(siteNameSchema, name, "a site's name");
  const secret = await inviteSite(store, site, INVITATION_DAYS, isAgain);
  if (managesNats(folder)) await writeNatsUsers(folder, store);
  const { federation, api, transport } = folder.config;
  return invitationText({
    ...{ format: 1, federation, site, secret, api: api.url, authority: folder.authority },
    coordinatorKey: folder.sender.key.publicKey,
    transport: transport.url,
    plaintext: transport.plaintext,
  });
}

export async function remove(folder: CoordinatorFolder, store: Store, site: string): Promise<void> {
  await removeSite(store, site);
  if (managesNats(folder)) await writeNatsUsers(folder, store);
}
