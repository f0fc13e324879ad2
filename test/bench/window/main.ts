/* Runs one job of the window's benchmark, and prints its row as JSON: main.ts JOB FOLDER RUNS */

import { inputsIn } from './inputs';
import { launchRow } from './launch';
import { scrollRow } from './scroll';

const [name, folder, runs] = process.argv.slice(2);
const rowOf = { 'window-launch': launchRow, 'window-scroll': scrollRow }[name];
void rowOf(inputsIn(folder), Number(runs)).then((row) => console.log(JSON.stringify(row)));
