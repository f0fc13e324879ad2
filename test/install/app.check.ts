import fs from 'node:fs';
import path from 'node:path';
import { _electron } from 'playwright-core';
import config from '../../electron.config';
import { electronEnvironment, isRoot } from '../../main/launcher';
import { filesView } from '../e2e/fixture';
import { display } from '../support/display';
import { scratch } from '../support/scratch';
import { expectCard, expectSecond, helperProbe, made, makeImages, NEEDLE_AT, start } from './support';

const FOLDER = made('source/release/linux-unpacked');
const [EXECUTABLE, DIST] = ['strata', 'resources/app/dist'].map((name) => path.join(FOLDER, name));

const fresh = scratch();
const { card, large, second, third } = makeImages(fresh);
let screen, env, app, page;

beforeAll(async () => {
  screen = await display();
  env = { ...electronEnvironment(), ...screen.env, XDG_CONFIG_HOME: fresh('config'), STRATA_THREADS: '2' };
  app = await _electron.launch({ executablePath: EXECUTABLE, args: [card], env, chromiumSandbox: !isRoot() });
  page = await app.firstWindow();
});
afterAll(async () => {
  await app?.evaluate(() => void process.mainModule.require('electron').app.quit()).catch(() => {});
  await app?.close();
  screen?.close();
});

test('it runs from its own folder with archives off, and opens the image that it is given', async () => {
  expect(fs.readdirSync(path.join(FOLDER, 'resources'))).toEqual(['app']);
  expect(await app.evaluate(() => process.noAsar)).toBe(true);
  expect(await app.evaluate(() => process.mainModule.filename)).toBe(`${DIST}/app/main.js`);
  await expectCard(page);
});

test('a second launch hands its image over, and ends', async () => {
  const args = [...(isRoot() ? ['--no-sandbox'] : []), path.basename(second)];
  expect(await start(EXECUTABLE, args, { cwd: path.dirname(second), env }).ended).toMatchObject({ status: 0 });
  await expectSecond(page);
  expect(app.windows()).toHaveLength(1);
});

test('added to the desktop, it is offered for an .img file and opens it', async () => {
  const data = fresh('data');
  // Nothing can add `--no-sandbox` to a desktop's launch.
  const desktop = { ...env, XDG_DATA_HOME: data, LC_ALL: 'C', ...(isRoot() && { ELECTRON_DISABLE_SANDBOX: '1' }) };
  const said = async (command, ...args) => {
    const { status, stdout, stderr } = await start(command, args, { env: desktop }).ended;
    if (status !== 0) throw new Error(`${command} ended with ${status}: ${stdout}${stderr}`);
    return stdout;
  };
  await said(path.join(FOLDER, 'add-to-desktop.sh'));
  const entry = path.join(data, 'applications/strata.desktop');
  expect(await said('desktop-file-validate', entry)).toBe('');
  const [, icon] = /^Icon=(.*)$/m.exec(fs.readFileSync(entry, 'utf8'));
  expect(fs.readFileSync(icon).equals(fs.readFileSync(made('source/assets/icon.png')))).toBe(true);

  const [, type] = /content-type: (.*)/.exec(await said('gio', 'info', '-a', 'standard::content-type', third));
  expect(await said('gio', 'mime', type)).toContain('strata.desktop');
  await said('gio', 'launch', entry, third);
  await filesView(page).expectNames(['THIRD.TXT']);
});

test('a worker thread starts a helper from the app', async () => {
  const log = fresh('log');
  const source = `${helperProbe(log)}
    const { FileSource, search } = require(${JSON.stringify(`${DIST}/engine.js`)});
    const hits = search(new FileSource(${JSON.stringify(large)}), { text: 'needle', encoding: 'utf8' });
    require('node:worker_threads').parentPort.postMessage([...hits]);`;
  const hits = await app.evaluate((_, text) => {
    const worker = new (process.mainModule.require('node:worker_threads').Worker)(text, { eval: true });
    return new Promise((resolve, reject) => worker.on('message', resolve).on('error', reject));
  }, source);
  expect(hits).toMatchObject([{ offset: NEEDLE_AT }]);
  expect(fs.readFileSync(log, 'utf8')).toBe(`ready ${DIST}/helper.js\n`);
});

test('the icon of its window is in the app', async () => {
  const sizeOf = (_, file) => process.mainModule.require('electron').nativeImage.createFromPath(file).getSize();
  expect(await app.evaluate(sizeOf, `${DIST}/app/icon.png`)).toEqual({ width: 512, height: 512 });
});

// Building an installer takes tools from outside the registry, so this asks electron-builder what it would put in one.
test('the desktop entry of its AppImage opens disk images, in the sandbox', async () => {
  const script = `const { LinuxPackager, Packager } = require('app-builder-lib');
    const packager = new Packager({ projectDir: process.cwd(), config: ${JSON.stringify(config)} });
    packager.validateConfig().then(async () => {
      packager._appInfo = new (require('app-builder-lib').AppInfo)(packager, null);
      let target;
      new LinuxPackager(packager).createTargets(['appimage'], (_, make) => (target = make('release')));
      console.log(await target.desktopEntry.value);
    });`;
  const { stdout, stderr } = await start(process.execPath, ['-e', script], { cwd: made('source') }).ended;
  expect(stderr).toBe('');
  const wanted = ['Exec=AppRun %U', 'Icon=strata', 'MimeType=application/x-raw-disk-image;'];
  expect(stdout.split('\n')).toEqual(expect.arrayContaining(wanted));
});
