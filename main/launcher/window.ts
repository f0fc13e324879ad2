import { spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import path from 'node:path';
import { getElectron } from './electron';
import { checkSystem, DESKTOP_NEEDS, isRoot } from './system';

/** The arguments that make Electron start the app built in `dist`. Chromium's sandbox refuses to run as root. */
export function electronArguments(dist: string, images: string[]): string[] {
  return [...(isRoot() ? ['--no-sandbox'] : []), path.join(dist, 'app'), ...images.map((image) => path.resolve(image))];
}

/** Terminals inside Electron editors set ELECTRON_RUN_AS_NODE, which would turn ours into plain Node. */
export function electronEnvironment(): NodeJS.ProcessEnv {
  return { ...process.env, ELECTRON_RUN_AS_NODE: undefined };
}

/** Chromium logs much that is harmless, so its log is read only when it fails. */
function explainFailure(log: string, executable: string, ending: string): string {
  if (/SUID sandbox|No usable sandbox/.test(log)) {
    const helper = JSON.stringify(path.join(path.dirname(executable), 'chrome-sandbox'));
    return `This host does not let Chromium make its sandbox. Run: sudo chown root ${helper} && sudo chmod 4755 ${helper}`;
  }
  if (/Missing X server|cannot open display/.test(log)) return 'The display cannot be opened. Check DISPLAY.';
  const last = log.trim().split('\n').at(-1);
  return `The window ended with ${ending}${last ? `: ${last}` : '.'}`;
}

/** Opens the window and waits until it is closed, or has handed the images to one that is open already. */
export async function openWindow(dist: string, images: string[]): Promise<void> {
  if (!['app/main.js', 'renderer/index.html'].every((file) => fs.existsSync(path.join(dist, file)))) {
    throw new Error('The window is not built. Run "npm run build".');
  }
  checkSystem(DESKTOP_NEEDS);
  const { executable } = await getElectron(path.dirname(dist), console.error);
  const child = spawn(executable, electronArguments(dist, images), {
    env: electronEnvironment(),
    stdio: ['ignore', 'inherit', 'pipe'],
  });
  let log = '';
  child.stderr.on('data', (chunk: Buffer) => (log = (log + chunk.toString()).slice(-8192)));
  const stop = (): boolean => child.kill();
  process.once('SIGTERM', stop);
  const [code, signal] = (await once(child, 'close')) as [number | null, string | null];
  process.off('SIGTERM', stop);
  if (code !== 0 && !child.killed) throw new Error(explainFailure(log, executable, signal ?? `exit code ${code}`));
}
