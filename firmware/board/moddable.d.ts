// The Moddable SDK as this folder sees it: the published typings, and what they lack of SDK 8.
import "@moddable/typings/embedded_io/_common.js";
import "@moddable/typings/embedded_io/digital.js";
import "@moddable/typings/embedded_network/mqtt/client.js";
import "@moddable/typings/mc/config.js";
import "@moddable/typings/net.js";
import "@moddable/typings/preference.js";
import "@moddable/typings/time.js";
import "@moddable/typings/timer.js";
