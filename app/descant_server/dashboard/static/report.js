// The report's script. It is joined with the modules that it imports, and written into the file.
import "./clipboard.js";
import { drawPlots } from "./plots.js";

drawPlots(document.body, JSON.parse(document.getElementById("figures").textContent));
