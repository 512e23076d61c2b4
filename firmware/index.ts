// What other Moddable apps import, as "baton/index". docs/board.md has an example.
export { Board, type BoardMemory, type BoardOptions } from "./board/platform/board.js";
export type { ControlExtension } from "./link/control.js";
export type { Account } from "./ue/account.js";
export { cellular, type CellularOptions } from "./ue/bearer/cellular.js";
export { flows, type FlowOptions, type FlowsOptions } from "./ue/features/flows/flows.js";
export { visitedNumbers } from "./ue/bearer/visited-number.js";
export { emergency } from "./ue/features/emergency/emergency.js";
export type { EmergencyOptions } from "./ue/features/emergency/options.js";
export { extensions, type ExtensionsOptions } from "./ue/features/extensions.js";
export type { Command, Feature, OutgoingRequest, ReceivedMessage, ReceivedRequest } from "./ue/feature.js";
export { Phone, type PhoneOptions } from "./ue/phone.js";
export { regEvent } from "./ue/features/reg-event.js";
export { RemoteControl } from "./ue/control/remote-control.js";
export { streams, type StreamsOptions } from "./ue/features/streams/streams.js";
export { transfer, type TransferOptions } from "./ue/features/transfer/transfer.js";
export type { Call, CallState, DialOptions, PhoneEvent, PhoneWatcher, Transfers } from "./ue/types.js";
