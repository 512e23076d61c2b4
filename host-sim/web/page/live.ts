// Where the live page starts.
import { pageData } from "../../trace/page/dom.js";
import type { LabData } from "../page-data.js";
import { LabView } from "./lab-view.js";
import { offerScenarios, openReport, wantedReport } from "./scenarios.js";

const lab = pageData() as LabData;
const report = wantedReport();
if (report) void openReport(report);
else {
  offerScenarios(lab.run);
  void new LabView(lab).keepUp();
}
