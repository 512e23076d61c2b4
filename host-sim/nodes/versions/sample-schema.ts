// Version 2.5 of the 3gpp-ims body. It is a SAMPLE, invented for the lab: sample-2.5.xsd is its schema.
import { IMS_1, IMS_1_1, IMS_BODY, type ImsBody } from "../../../firmware/sip/emergency/ims-body.js";
import type { BodyType, Schema, Versions } from "../../../firmware/sip/versions/body-type.js";
import { element, XML_DECLARATION } from "../../../firmware/xml/writer.js";

const NAMESPACE = "urn:example:baton:ims-sample:2.5";

const IMS_2_5: Schema<ImsBody> = {
  version: "2.5",
  namespace: NAMESPACE,
  read(root) {
    if (root.name !== "ims-3gpp" || root.namespace !== NAMESPACE) return undefined;
    const offer = root.child("alternative");
    const type = offer?.attribute("type");
    const serviceInfo = root.child("info")?.text;
    if (!offer || !type) return serviceInfo === undefined ? undefined : { serviceInfo };
    const [action, service] = [offer.attribute("action"), offer.attribute("service")];
    return {
      alternative: { type, reason: offer.value("because") ?? "", action, service, origin: offer.value("origin") },
    };
  },
  write({ alternative, serviceInfo = "" }) {
    const { type, action, service, reason = "", origin } = alternative ?? {};
    const content = alternative
      ? element("alternative", [element("because", reason), origin && element("origin", origin)], {
          type,
          action,
          service,
        })
      : element("info", serviceInfo);
    return XML_DECLARATION + element("ims-3gpp", [content], { xmlns: NAMESPACE, version: "2.5" });
  },
};

const SCHEMAS = [IMS_1, IMS_1_1, IMS_2_5];
export const LAB_VERSIONS: Versions = SCHEMAS.map(({ version }) => version);

/** The type as a node with these versions has it. */
export function imsBodyWith(versions: Versions): BodyType<ImsBody> {
  return { ...IMS_BODY, schemas: SCHEMAS.filter(({ version }) => versions.includes(version)) };
}
