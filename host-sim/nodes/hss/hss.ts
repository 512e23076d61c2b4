// The HSS: Cx (TS 29.229) for the CSCFs, and S6a (TS 29.272) for the MME.
import { Milenage } from "../../../firmware/aka/milenage.js";
import { concat, readUint, uintBytes } from "../../../firmware/bytes/bytes.js";
import { encodeText } from "../../../firmware/bytes/text.js";
import type { Platform } from "../../../firmware/platform.js";
import { hashSecret } from "../../../firmware/sip/auth/digest.js";
import type { DiameterConnection } from "../../diameter/connection.js";
import { Application, Assignment, ImsResult, Result, Scheme, type CommandName } from "../../diameter/dictionary.js";
import { avp, imsResult, type Avp, type Avps } from "../../diameter/message.js";
import { DiameterServer } from "../../diameter/server.js";
import { diameterIdentity, sipUriOf, type Directory, type NetworkNode } from "../directory.js";
import { canonicalIdentity, derivedFrom, findByIdentity, identityNamed, judgeDerived } from "../identity.js";
import { newAccount, type Account, type IdentitySet } from "./account.js";
import { flowsIn, forgetFlow, judgeFlow } from "./flows.js";
import { Mobility } from "./mobility.js";
import { HssOperator, WITHDRAWN } from "./operator.js";
import { userDataOf, type AkaKeys, type Subscriber } from "./subscriber.js";

/** The low five bits of a sequence number are an index, which stays 0 (TS 33.102 C.3). */
const SEQUENCE_STEP = 32;

export interface HssOptions {
  /** For the SCC AS, in every profile. It may be empty. */
  readonly serviceInfo: string;
  readonly subscribers: readonly Subscriber[];
  /** Some clients, SIPp among them, cut RES at its first zero octet. */
  readonly avoidsZeroInRes: boolean;
  /** It tells the S-CSCF whether a derived identity or a flow replaces or adds, rather than leave that to it. */
  readonly judgesRegistrations: boolean;
}

const SUCCESS = avp("Result-Code", Result.success);
const REJECTED = [avp("Result-Code", Result.authorizationRejected), avp("Error-Message", WITHDRAWN)];

export class Hss implements NetworkNode {
  private readonly server: DiameterServer;
  private readonly mobility: Mobility;
  private readonly operator: HssOperator;
  private readonly byIdentity = new Map<string, IdentitySet>();
  private readonly byImsi = new Map<string, Account>();

  constructor(
    private readonly platform: Platform,
    private readonly directory: Directory,
    private readonly options: HssOptions,
  ) {
    for (const subscriber of options.subscribers) {
      const account = newAccount(subscriber, directory.domain);
      for (const set of account.sets)
        for (const { uri } of set.identities) this.byIdentity.set(canonicalIdentity(uri) ?? "", set);
      if (subscriber.aka) this.byImsi.set(subscriber.aka.imsi, account);
    }
    const identity = diameterIdentity(directory, "hss", Application.cx, Application.s6a);
    this.server = new DiameterServer(platform, identity, directory.hss.port, (command, request, from) =>
      command === "Update-Location" ? this.updateLocation(request, from) : this.serve(command, request),
    );
    this.mobility = new Mobility(platform, this.server, directory.sessionTransferNumber);
    this.operator = new HssOperator(
      platform,
      this.server,
      this.mobility,
      (name) => findByIdentity(this.byIdentity, identityNamed(name, directory.domain))?.account,
    );
  }

  census(): Record<string, number> {
    return {};
  }

  close(): void {
    this.operator.close();
    this.server.close();
  }

  private serve(command: CommandName, request: Avps): Avp[] | undefined {
    if (command === "Location-Info") return this.locate(request.text("Public-Identity"));
    if (command !== "User-Authorization" && command !== "Multimedia-Auth" && command !== "Server-Assignment")
      return undefined;

    const set = this.byIdentity.get(canonicalIdentity(request.text("Public-Identity")) ?? "");
    if (!set) return [imsResult(ImsResult.userUnknown)];
    const { account, server } = set;
    const given = request.text("User-Name") ?? account.privateIdentity;
    const name = this.recognise(account, given);
    if (name === undefined) return [imsResult(ImsResult.identitiesDontMatch)];
    if (command === "Server-Assignment") return this.assign(set, name, request);
    if (account.isWithdrawn) return REJECTED;
    if (command === "Multimedia-Auth")
      return this.authenticate(account, name === account.privateIdentity ? undefined : given, request);
    return server
      ? [imsResult(ImsResult.subsequentRegistration), avp("Server-Name", server.name)]
      : [imsResult(ImsResult.firstRegistration)];
  }

  /** The account's private identity, or the one derived from it that `name` is. Nothing if the name is not the account's. */
  private recognise(account: Account, name: string): string | undefined {
    const { privateIdentity, subscriber } = account;
    // A client that has no credentials yet is known by its To, and a digest client by its bare user name.
    if (name === privateIdentity || name === subscriber.user) return privateIdentity;
    const derived = derivedFrom(privateIdentity, name);
    const owner = this.accountOf(derived ?? name);
    // A name that is provisioned is its owner's, whatever it looks like.
    if (owner && owner !== account) return undefined;
    return derived ?? (owner && privateIdentity);
  }

  private accountOf(name: string): Account | undefined {
    return this.byIdentity.get(canonicalIdentity(`sip:${name}`) ?? "")?.account;
  }

  private assign(set: IdentitySet, name: string, request: Avps): Avp[] {
    const { account, registered } = set;
    const answer = [SUCCESS, avp("User-Name", account.privateIdentity)];
    const type = request.number("Server-Assignment-Type");
    if (type !== Assignment.registration && type !== Assignment.reRegistration) {
      registered.delete(name);
      if (registered.size === 0) set.server = undefined;
      return answer;
    }
    if (account.isWithdrawn) return REJECTED;
    answer.push(
      avp("User-Data", userDataOf(account.subscriber, set.identities, this.directory, this.options.serviceInfo)),
    );
    const isDerived = name !== account.privateIdentity;
    const names = [...registered.keys()];
    const list = isDerived ? names.map((each) => avp("User-Name", each)) : [];
    if (list.length > 0) answer.push(avp("Associated-Registered-Identities", list));

    // With the indication, the request names one flow to add. Without it, it lists all that the identity has.
    const flows = flowsIn(request);
    const added = request.number("Multiple-Registration-Indication") === 1 ? flows?.[0] : undefined;
    const verdict = added ? judgeFlow(account, added) : isDerived && !flows ? judgeDerived(name, names) : undefined;
    // Private: no standard attribute carries such a verdict.
    if (verdict && this.options.judgesRegistrations) answer.push(avp("Reason-Info", verdict));
    if (added) forgetFlow(account, added);
    const held = registered.get(name) ?? [];
    registered.set(name, added ? [...held, added] : (flows ?? held));
    set.server = { name: request.text("Server-Name") ?? "", host: request.text("Origin-Host") ?? "" };
    return answer;
  }

  private updateLocation(request: Avps, from: DiameterConnection): Avp[] {
    const imsi = request.text("User-Name") ?? "";
    const subscriber = this.byImsi.get(imsi)?.subscriber;
    return subscriber
      ? this.mobility.updateLocation(imsi, subscriber, request, from)
      : [imsResult(ImsResult.userUnknown)];
  }

  /** The session transfer number is a public service identity, which leads straight to the SCC AS. */
  private locate(identity: string | undefined): Avp[] {
    if (this.mobility.isTransferNumber(canonicalIdentity(identity)))
      return [SUCCESS, avp("Server-Name", sipUriOf(this.directory.sccas))];
    const set = findByIdentity(this.byIdentity, identity);
    if (!set?.server) return [imsResult(set ? ImsResult.notRegistered : ImsResult.userUnknown)];
    return [SUCCESS, avp("Server-Name", set.server.name)];
  }

  /** A derived name is challenged with the key or the password of its base. */
  private authenticate(account: Account, derivedName: string | undefined, request: Avps): Avp[] {
    const { aka, user = "", password = "" } = account.subscriber;
    const { domain } = this.directory;
    let item: Avp[];
    if (aka) {
      const resync = request.group("SIP-Auth-Data-Item")?.bytes("SIP-Authorization");
      if (resync?.length && !this.resynchronise(account, aka, resync)) {
        return [
          avp("Result-Code", Result.unableToComply),
          avp("Error-Message", "the AUTS does not fit this subscriber's keys"),
        ];
      }
      item = this.akaVector(account, aka);
    } else {
      const hashed = hashSecret(this.platform, "MD5", derivedName ?? user, domain, encodeText(password));
      const digest = [
        avp("Digest-Realm", domain),
        avp("Digest-Algorithm", "MD5"),
        avp("Digest-Qop", "auth"),
        avp("Digest-HA1", hashed),
      ];
      item = [avp("SIP-Authentication-Scheme", Scheme.digest), avp("SIP-Digest-Authenticate", digest)];
    }
    return [
      SUCCESS,
      avp("User-Name", account.privateIdentity),
      avp("Public-Identity", request.text("Public-Identity") ?? ""),
      avp("SIP-Number-Auth-Items", 1),
      avp("SIP-Auth-Data-Item", [avp("SIP-Item-Number", 1), ...item]),
    ];
  }

  /** The request holds RAND, then AUTS. */
  private resynchronise(account: Account, { k, opc }: AkaKeys, resync: Uint8Array): boolean {
    const sqn =
      resync.length === 30 && new Milenage(this.platform, k, opc, resync.subarray(0, 16)).openAuts(resync.subarray(16));
    if (sqn) account.sqn = Math.max(account.sqn, readUint(sqn));
    return Boolean(sqn);
  }

  private akaVector(account: Account, keys: AkaKeys): Avp[] {
    const rand = this.platform.random(16);
    const milenage = new Milenage(this.platform, keys.k, keys.opc, rand);
    if (this.options.avoidsZeroInRes && milenage.res().includes(0)) return this.akaVector(account, keys);
    account.sqn = (account.sqn + SEQUENCE_STEP) % 2 ** 48;
    return [
      avp("SIP-Authentication-Scheme", Scheme.aka),
      avp("SIP-Authenticate", concat(rand, milenage.autn(uintBytes(account.sqn, 6), keys.amf))),
      avp("SIP-Authorization", milenage.res()),
      avp("Confidentiality-Key", milenage.ck()),
      avp("Integrity-Key", milenage.ik()),
    ];
  }
}
