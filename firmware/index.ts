// What other Moddable apps import, as "baton/index". docs/board.md has an example.
export { Board, type BoardMemory, type BoardOptions } from "./board/platform/board.js";
export type { ControlExtension } from "./link/control.js";
export type { Account } from "./ue/account.js";
export { cellular, type CellularOptions } from "./ue/cellular/cellular.js";
export { flows, type FlowOptions, type FlowsOptions } from "./ue/flows/flows.js";
export { visitedNumbers } from "./ue/cellular/visited-number.js";
export { emergency } from "./ue/emergency/emergency.js";
export type { EmergencyOptions } from "./ue/emergency/options.js";
export { extensions, type ExtensionsOptions } from "./ue/extensions/extensions.js";
export { Phone, type PhoneOptions } from "./ue/phone.js";
export { regEvent } from "./ue/reg-event.js";
export { RemoteControl } from "./ue/remote-control.js";
export { streams, type StreamsOptions } from "./ue/streams/streams.js";
export { transfer, type TransferOptions } from "./ue/transfer/transfer.js";
export type { Call, CallState, DialOptions, PhoneEvent, PhoneWatcher, Transfers } from "./ue/types.js";
