import fs from 'node:fs';
import path from 'node:path';
import { OFFICIAL_VERSION } from '../../main/launcher/official';
import { display } from '../support/display';
import { scratch } from '../support/scratch';
import { inWindow, serveElectron } from './mirror';
import { expectCard, expectSecond, made, makeImages, start } from './support';

const fresh = scratch();
const { card, second } = makeImages(fresh);
let screen, mirror;

beforeAll(async () => {
  screen = await display();
  mirror = await serveElectron(fresh('mirror'));
});
afterAll(() => {
  mirror?.close();
  screen?.close();
});

/** Root can write anywhere, so a read-only install is checked by seeing that nothing in it changes. */
const stateOf = (folder) =>
  ['.', ...fs.readdirSync(folder, { recursive: true })].map((name) => [
    name,
    fs.lstatSync(path.join(folder, name)).ctimeMs,
  ]);

/** Opens one image, hands a second over through the fallback, and gives how the first launch ended. */
async function useWindow(name) {
  const strata = made(name, 'node_modules/.bin/strata');
  const before = stateOf(made(name, 'node_modules'));
  const env = { ...process.env, ...screen.env, XDG_CONFIG_HOME: fresh('config') };
  const cwd = path.dirname(card);
  const ending = await inWindow(
    strata,
    [path.basename(card)],
    { cwd, env: { ...env, ...mirror.env } },
    async (page) => {
      await expectCard(page);
      expect(await start(strata, [path.basename(second)], { cwd, env }).ended).toMatchObject({ status: 0 });
      await expectSecond(page);
    },
  );
  expect(stateOf(made(name, 'node_modules'))).toEqual(before);
  return ending;
}

test('the copy from the tarball fetches Electron into the cache, and opens images', async () => {
  const stderr = expect.stringMatching(/^Downloading Electron [^\n]+\n$/);
  expect(await useWindow('from tarball')).toMatchObject({ status: 0, stderr });
  const cached = fs.readdirSync(path.join(mirror.env.XDG_CACHE_HOME, 'strata'));
  expect(cached).toEqual([`electron-${OFFICIAL_VERSION}-${process.arch}`]);
});

test('the copy from git opens images with the cached Electron, offline', async () => {
  mirror.close();
  expect(await useWindow('from git')).toMatchObject({ status: 0, stderr: '' });
});
