import { createHash } from 'node:crypto';
import { once } from 'node:events';
import fs from 'node:fs';
import http from 'node:http';
import path from 'node:path';
import { chromium } from 'playwright-core';
import { fallbackElectron } from '../../main/launcher/fallback';
import { OFFICIAL_VERSION } from '../../main/launcher/official';
import { eventually } from '../e2e/fixture';
import { hostTree } from '../support/images';
import { native } from '../support/native';
import { SLOW_MS, start } from './support';

/**
 * Stands in for Electron's downloads, on this host. Its "release" is a script that starts the fallback with a debugging
 * port, which is how a test gets into a window that the `strata` command opened. `env` selects it, with a new cache.
 */
export async function serveElectron(folder) {
  const script = `#!/bin/sh\nexec '${fallbackElectron()}' --remote-debugging-port=0 "$@"\n`;
  hostTree(folder, { electron: script, version: OFFICIAL_VERSION });
  fs.chmodSync(`${folder}/electron`, 0o755);
  const name = `electron-v${OFFICIAL_VERSION}-${process.platform}-${process.arch}.zip`;
  native('zip', ['-q', name, 'electron', 'version'], { cwd: folder });
  const zip = fs.readFileSync(`${folder}/${name}`);
  const files = { [name]: zip, 'SHASUMS256.txt': `${createHash('sha256').update(zip).digest('hex')} *${name}\n` };

  const server = http.createServer((request, response) => {
    const body = files[request.url.split('/').at(-1)];
    response.writeHead(body ? 200 : 404, { connection: 'close' }).end(body);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const url = `http://127.0.0.1:${server.address().port}/`;
  const env = {
    STRATA_ELECTRON: undefined,
    XDG_CACHE_HOME: path.join(folder, 'cache folder'),
    ELECTRON_MIRROR: url,
    npm_config_electron_mirror: url,
    // This release is not the one whose hash the installer knows.
    electron_use_remote_checksums: '1',
  };
  return { env, close: () => void server.close() };
}

async function pageOf(config, launch) {
  const file = path.join(config, 'Strata/DevToolsActivePort');
  while (!fs.existsSync(file)) {
    if (launch.child.exitCode !== null || launch.child.signalCode) throw new Error((await launch.ended).stderr);
    await new Promise((resolve) => setTimeout(resolve, 100));
  }
  const address = () => `http://127.0.0.1:${parseInt(fs.readFileSync(file, 'utf8'))}`;
  const [context] = (await eventually(() => chromium.connectOverCDP(address(), { noDefaults: true }))).contexts();
  return context.pages()[0] ?? context.waitForEvent('page');
}

/**
 * Runs a command that opens the mirror's Electron, has `use` work in its page, and closes the window.
 * Gives how the command ended.
 */
export async function inWindow(command, args, options, use) {
  const launch = start(command, args, { ...options, detached: true });
  const stop = () => launch.child.exitCode === null && process.kill(-launch.child.pid, 'SIGKILL');
  // Its own process group would outlive a test that timed out.
  const deadline = setTimeout(stop, SLOW_MS - 10_000);
  try {
    const page = await pageOf(options.env.XDG_CONFIG_HOME, launch);
    await use(page);
    await page.evaluate(() => void setTimeout(() => window.close()));
    return await launch.ended;
  } finally {
    clearTimeout(deadline);
    if (!launch.child.signalCode) stop();
  }
}
