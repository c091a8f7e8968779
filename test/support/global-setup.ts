export { installPrograms as setup } from "../../scripts/programs.mjs";
