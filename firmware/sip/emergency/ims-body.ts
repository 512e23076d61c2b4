// application/3gpp-ims+xml (TS 24.229 7.6).
import type { XmlElement } from "../../xml/reader.js";
import { element, XML_DECLARATION } from "../../xml/writer.js";
import type { BodyType, Schema } from "../versions/body-type.js";

export const IMS_TYPE = "application/3gpp-ims+xml";
export const ALTERNATIVE_SERVICE = "3gpp-alternative-service";
export const SERVICE_INFO = "3gpp-service-info";
/** Version 1.1 is a sample of Baton's own: version 1, with the service's URN in an element of this namespace. */
const SAMPLE_NAMESPACE = "urn:example:baton:ims-sample:1.1";

export interface AlternativeService {
  /** `emergency` or `restoration`. */
  readonly type: string;
  readonly reason: string;
  /** Such as `emergency-registration`. */
  readonly action?: string | undefined;
  /** From version 1.1. */
  readonly service?: string | undefined;
  /** From version 2.5: the name of the node that speaks. */
  readonly origin?: string | undefined;
}

/** It holds one of the two. */
export interface ImsBody {
  readonly alternative?: AlternativeService;
  readonly serviceInfo?: string;
}

/** Early releases wrote `<type><emergency/></type>`, and later ones write `<type>emergency</type>`. */
function wordIn(parent: XmlElement, name: string): string | undefined {
  return parent.value(name) || parent.child(name)?.children[0]?.name;
}

function read(root: XmlElement): ImsBody | undefined {
  // The earliest form has no version.
  if (root.name !== "ims-3gpp" || Math.floor(Number(root.attribute("version") ?? 1)) !== 1) return undefined;
  const offer = root.child("alternative-service");
  const type = offer && wordIn(offer, "type");
  if (!offer || !type) {
    const serviceInfo = root.child("service-info")?.text;
    return serviceInfo === undefined ? undefined : { serviceInfo };
  }
  const service = offer.children.find(({ name, namespace }) => name === "service" && namespace === SAMPLE_NAMESPACE);
  const reason = offer.value("reason") ?? "";
  return { alternative: { type, reason, action: wordIn(offer, "action"), service: service?.text.trim() } };
}

function write({ alternative, serviceInfo = "" }: ImsBody, version: string): string {
  const { type = "", reason = "", action, service } = alternative ?? {};
  const content = alternative
    ? element("alternative-service", [
        element("type", type),
        element("reason", reason),
        action && element("action", action),
        version !== "1" && service && element("service", service, { xmlns: SAMPLE_NAMESPACE }),
      ])
    : element("service-info", serviceInfo);
  return XML_DECLARATION + element("ims-3gpp", [content], { version });
}

export const IMS_1 = Object.freeze<Schema<ImsBody>>({ version: "1", read, write: (body) => write(body, "1") });
export const IMS_1_1 = Object.freeze<Schema<ImsBody>>({
  version: "1.1",
  namespace: SAMPLE_NAMESPACE,
  read,
  write: (body) => write(body, "1.1"),
});

/** The type as the firmware has it. */
export const IMS_BODY = Object.freeze<BodyType<ImsBody>>({
  type: IMS_TYPE,
  isImplied: true,
  schemas: Object.freeze([IMS_1, IMS_1_1]),
  dispositionOf: (body) => (body.alternative ? ALTERNATIVE_SERVICE : SERVICE_INFO),
});
