import fs from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { _electron } from 'playwright-core';
import { Store } from '../../main/app/store';
import { electronArguments, electronEnvironment, getElectron, isRoot } from '../../main/launcher';
import { display } from './display';

const ROOT = path.resolve(__dirname, '../..');
export const DIST = path.resolve(ROOT, process.env.STRATA_DIST || 'dist');

/** Replaces the native dialogs, which nothing can click. One with no answer waiting is dismissed. */
function stubDialogs({ dialog }) {
  const state = (globalThis.dialogs = { paths: [], buttons: [], shown: [] });
  const next = (kind, args, answers) => {
    state.shown.push({ kind, ...args.at(-1) });
    return answers.shift();
  };
  dialog.showOpenDialog = async (...args) => {
    const filePaths = next('open', args, state.paths) ?? [];
    return { canceled: filePaths.length === 0, filePaths };
  };
  dialog.showSaveDialog = async (...args) => {
    const [filePath = ''] = next('save', args, state.paths) ?? [];
    return { canceled: filePath === '', filePath };
  };
  dialog.showMessageBox = async (...args) => {
    const { buttons = [], cancelId = 0 } = args.at(-1);
    const giveUp = state.quitting ? buttons.find((button) => /^(Stop and Quit|Discard)/.test(button)) : undefined;
    const label = giveUp ?? next('message', args, state.buttons);
    if (label !== undefined && !buttons.includes(label)) throw new Error(`No button "${label}" among ${buttons}`);
    return { response: label === undefined ? cancelId : buttons.indexOf(label) };
  };
}

function clickMenu({ Menu, BrowserWindow }, id) {
  const item = Menu.getApplicationMenu().getMenuItemById(id);
  if (!item?.enabled) throw new Error(`The menu item "${id}" is ${item ? 'disabled' : 'missing'}`);
  const [window] = BrowserWindow.getAllWindows();
  item.click({}, window, window.webContents);
}

/** Page errors and console errors, from the page's start. */
async function watchErrors(page) {
  const errors = [];
  const seen = new WeakSet();
  const add = (item, text) => seen.has(item) || (seen.add(item), errors.push(text));
  const onError = (error) => add(error, error.stack || error.message);
  const onMessage = (message) => message.type() === 'error' && add(message, message.text());
  (await page.pageErrors()).forEach(onError);
  (await page.consoleMessages()).forEach(onMessage);
  page.on('pageerror', onError).on('console', onMessage);
  return errors;
}

async function drive(app, { width, height }) {
  /** Runs `fn(electron, argument)` in the main process. Electron 25 gives Playwright's `evaluate` no module. */
  const main = (fn, argument?) =>
    app.evaluate(
      (_, [source, value]) => (0, eval)(`(${source})`)(process.mainModule.require('electron'), value),
      [String(fn), argument],
    );
  const page = await app.firstWindow();
  await main(stubDialogs);
  await main(({ BrowserWindow }, size) => BrowserWindow.getAllWindows()[0].setContentSize(...size), [width, height]);
  await page.waitForURL('strata://app/**');
  return {
    app,
    page,
    main,
    errors: await watchErrors(page),
    menu: (id) => main(clickMenu, id),
    /** Answers the next open or save dialog with one path or several; with null, dismisses it. */
    answerDialog: (paths) => main((_, list) => void globalThis.dialogs.paths.push(list), [paths ?? []].flat()),
    /** Presses the button with this label in the next message box. */
    answerQuestion: (label) => main((_, text) => void globalThis.dialogs.buttons.push(text), label),
    /** The options of the dialogs shown since the last call. */
    dialogs: () => main(() => globalThis.dialogs.shown.splice(0)),
  };
}

/** Starts the built app in real Electron, with settings of its own. `size` is the page's: [w, h] or {width, height}. */
export async function launch({ images = [], theme = 'light', size = [1280, 800] } = {}) {
  const { executable } = await getElectron(ROOT, () => {});
  const screen = await display();
  const userData = fs.mkdtempSync(path.join(tmpdir(), 'strata-desktop-'));
  new Store(userData).update({ settings: { theme, showHidden: false } });
  const command = {
    executable,
    args: (paths) => [`--user-data-dir=${userData}`, ...electronArguments(DIST, paths)],
    env: { ...electronEnvironment(), ...screen.env },
  };
  let app, child;
  const close = async () => {
    // A failed test may leave a question that nothing answers, and must not leave the app running.
    const deadline = setTimeout(() => child?.kill('SIGKILL'), 20_000);
    // A job that is still writing, or a staged edit, would make the app ask before it quits.
    await app?.evaluate(() => void (globalThis.dialogs.quitting = true)).catch(() => {});
    // Playwright's own way to quit needs the module that Electron 25 does not give it.
    await app?.evaluate(() => void process.mainModule.require('electron').app.quit()).catch(() => {});
    await app?.close();
    clearTimeout(deadline);
    screen.close();
    fs.rmSync(userData, { recursive: true, force: true, maxRetries: 5 });
  };
  try {
    app = await _electron.launch({
      executablePath: executable,
      args: command.args(images),
      env: command.env,
      chromiumSandbox: !isRoot(),
      colorScheme: null,
      timeout: 100_000,
    });
    child = app.process();
    const [width, height] = Array.isArray(size) ? size : [size.width, size.height];
    return { ...(await drive(app, { width, height })), close, userData, command };
  } catch (error) {
    await close();
    throw error;
  }
}
