// How sites come, stay and go.
import { z } from "zod";
import { enrolmentRequestSchema, enrolmentSchema } from "../../services/api/schemas.js";
import { BadInput } from "../../services/base/errors.js";
import {
  issueCertificate,
  type Credentials,
} from "../../services/protocol/identity/certificates.js";
import {
  checkedInSchema,
  checkInSchema,
  isSignedBy,
  successionFingerprint,
  type CheckedIn,
  type CheckIn,
} from "../../services/protocol/identity/check-in.js";
import { siteNameSchema } from "../../services/protocol/identity/manifest-schema.js";
import { DAY } from "../../services/protocol/identity/validity.js";
import type { Context } from "../context.js";
import { invitationFor, type Meeting } from "../setup/members.js";
import { keyHistory, setKeyHistory } from "../store/keys.js";
import { enrolSite, removeSite } from "../store/sites.js";
import { ADMINS, bearerOf } from "./access.js";
import { answers, SMALL_BODY, type App } from "./app.js";
import { HttpError } from "./problems.js";

const SCHEMAS = {
  invite: {
    summary: "Invite a site, or with `again` a member. The invitation is a secret",
    body: z.strictObject({ site: siteNameSchema, again: z.boolean().default(false) }),
    response: answers(z.object({ invitation: z.string() })),
  },
  remove: {
    summary: "Take a site out of the federation. Its accounts stay",
    params: z.object({ site: siteNameSchema }),
    response: answers(z.object({ removed: z.string() })),
  },
  enrol: {
    summary: "Join as a site. The token is the invitation's secret",
    body: enrolmentRequestSchema,
    response: answers(enrolmentSchema),
  },
  checkIn: {
    summary: "As a site, by its signature: renew its certificate, or see and accept new keys",
    security: [],
    body: checkInSchema,
    response: answers(checkedInSchema),
  },
};

export function addMemberRoutes(
  app: App,
  context: Context,
  { authority, meeting }: { authority: Credentials; meeting: Meeting },
): void {
  const { store, directory } = context;
  const config = { access: ADMINS };
  const record = async (site: string, by: string): Promise<void> => {
    await store.write(({ note }) => note({ kind: "members changed over the API", site, by }));
    await directory.refresh();
  };
  app.post("/v1/invitations", { config, schema: SCHEMAS.invite }, async ({ body, caller }) => {
    const invitation = await invitationFor(meeting, store, body.site, body.again);
    await record(body.site, caller.name);
    return { invitation };
  });
  app.delete("/v1/sites/:site", { config, schema: SCHEMAS.remove }, async ({ params, caller }) => {
    await removeSite(store, params.site);
    await record(params.site, caller.name);
    return { removed: params.site };
  });
  app.post(
    "/v1/enrolments",
    { ...SMALL_BODY, config: { access: "invitation" }, schema: SCHEMAS.enrol },
    async (request) => {
      const { key, certificateRequest } = request.body;
      const certificate = await enrolSite(store, bearerOf(request), key, (client) =>
        issueCertificate(authority, certificateRequest, { client }),
      );
      await directory.refresh();
      return { certificate };
    },
  );
  app.post(
    "/v1/check-ins",
    { ...SMALL_BODY, config: { access: "public" }, schema: SCHEMAS.checkIn },
    ({ body }) => answerCheckIn(body, context, authority),
  );
}

async function answerCheckIn(
  checkIn: CheckIn,
  { store, sender, clock, log }: Context,
  authority: Credentials,
): Promise<CheckedIn> {
  const { site, sentAt, certificateRequest, consent } = checkIn;
  const member = await store.read((db) =>
    db
      .selectFrom("sites")
      .select(["key", "certificate"])
      .where("name", "=", site)
      .executeTakeFirst(),
  );
  if (!member?.key || !member.certificate || !isSignedBy(member.key, sender.federation, checkIn)) {
    throw new HttpError(
      401,
      "this site is no longer a member under its key; ask to be invited again",
    );
  }
  if (Math.abs(sentAt - clock.now()) > DAY) {
    throw new BadInput("this site's clock and the coordinator's differ by more than a day");
  }
  const { succession, consents } = await store.read(keyHistory);
  if (succession && consent === successionFingerprint(succession) && !consents.includes(site)) {
    await store.write(async ({ db, note }) => {
      const history = await keyHistory(db);
      if (history.succession?.coordinatorKey !== succession.coordinatorKey) return;
      await setKeyHistory(db, { ...history, consents: [...history.consents, site] });
      await note({ kind: "keys accepted", ...checkIn });
    });
  }
  const answer = { coordinatorKey: sender.key.publicKey, succession };
  if (certificateRequest === undefined) return answer;
  // The name stays, so NATS needs no new user.
  const certificate = await issueCertificate(authority, certificateRequest, {
    client: member.certificate,
  });
  log.info({ site }, "certificate renewed");
  return { ...answer, certificate };
}
