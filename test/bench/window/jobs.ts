import { execFileSync } from 'node:child_process';
import path from 'node:path';

export const WINDOW_JOBS = ['window-launch', 'window-scroll'];

/** Driving a window is asynchronous and the table is not, so each job has a process of its own. */
export function windowRow(name, folder, runs) {
  const words = [
    path.resolve(__dirname, '../../../scripts/run.mjs'),
    path.join(__dirname, 'main.ts'),
    name,
    folder,
    runs,
  ];
  return JSON.parse(
    execFileSync(process.execPath, words.map(String), { encoding: 'utf8', stdio: ['ignore', 'pipe', 'inherit'] }),
  );
}
