import fs from 'node:fs';
import path from 'node:path';
import { gunzipSync } from 'node:zlib';
import { launch } from '../support/desktop';
import { native } from '../support/native';
import { scratch } from '../support/scratch';
import {
  eventually,
  expectText,
  expectWidth,
  extVolume,
  fatVolume,
  filesView,
  partitionedDisk,
  picture,
  sha256,
  sound,
} from './fixture';

// What newcomers come for, each from the welcome screen and with no mouse. `desktop.menu` stands for a menu's
// shortcut, which keys sent to the page do not reach.

const fresh = scratch();
const FIXTURES = path.join(__dirname, '../fixtures');
const CONFIG = 'arm_64bit=1\n';
let desktop, page, files, board;

beforeAll(async () => {
  const boot = fatVolume(fresh('boot'), { 'cmdline.txt': 'quiet\n', 'config.txt': CONFIG });
  const root = extVolume(fresh('root'), { 'home/plan.txt': 'plan', 'home/old/log.txt': 'log', 'other.txt': 'x' });
  board = partitionedDisk(fresh('board.img'), [boot, root]);
  desktop = await launch({ size: [1280, 720] });
  page = desktop.page;
  files = filesView(page);
});
afterAll(() => desktop?.close());
afterEach(async () => {
  await desktop.menu('closeImage');
  expect(desktop.errors.splice(0)).toEqual([]);
});

const button = (name) => page.getByRole('button', { name, exact: typeof name === 'string' });
const list = (name) => page.getByRole('listbox', { name, exact: true });
const hasFocus = (locator) => locator.evaluate((element) => element === document.activeElement);
const expectFocus = (locator) => eventually(async () => expect(await hasFocus(locator)).toBe(true));

async function press(...keys) {
  for (const key of keys) await page.keyboard.press(key);
}

/** Presses keys once `locator` has the focus, which the window must have given it. */
async function pressOn(locator, ...keys) {
  await expectFocus(locator);
  await press(...keys);
}

async function open(image) {
  await desktop.answerDialog(image);
  await pressOn(button('Open an image…').filter({ hasText: 'Open' }), 'Enter');
  await files.list.getByRole('option').first().waitFor();
}

/** Exports what is selected, and gives the contents of the files that are written, by their paths. */
async function exported({ asks = true } = {}) {
  const out = fresh('out');
  fs.mkdirSync(out);
  await desktop.answerDialog(out);
  await desktop.menu('export');
  if (asks) await pressOn(button('Choose a folder…'), 'Enter');
  await button('Show in folder').waitFor();
  await button('Dismiss').press('Enter');
  const names = fs.readdirSync(out, { recursive: true }).filter((name) => fs.statSync(path.join(out, name)).isFile());
  return Object.fromEntries(names.map((name) => [name, fs.readFileSync(path.join(out, name), 'latin1')]));
}

test('get the photos back from a card', async () => {
  const photos = { 'Beach day.png': picture(101), 'Hills at noon.png': picture(102) };
  const volume = fatVolume(fresh('fat'), { ...photos, 'kept.png': picture(103), 'Shopping list.txt': 'milk\n' });
  native('mdel', ['-i', volume, '::Beach day.png', '::Hills at noon.png', '::Shopping list.txt']);
  await open(partitionedDisk(fresh('card.img'), [volume]));
  await desktop.menu('view:recover');
  await pressOn(button('Start the scan'), 'Enter');
  await button('Scan again').waitFor();
  await expectFocus(list('Results'));
  for (let tabs = 0; tabs < 20 && !(await hasFocus(button('Show 2 photos'))); tabs++) await press('Shift+Tab');
  await pressOn(button('Show 2 photos'), 'Enter');
  await pressOn(list('Gallery'), 'Home', 'Enter');
  const large = page.getByRole('region', { name: 'Large preview' });
  await expectWidth(large.getByRole('img', { name: /^Preview/ }), 101);
  await press('ArrowRight');
  await expectWidth(large.getByRole('img', { name: /^Preview/ }), 102);
  await press('Escape');
  await large.waitFor({ state: 'detached' });
  await pressOn(list('Gallery'), 'Control+a');
  const saved = Object.entries(await exported()).filter(([name]) => !name.endsWith('.json'));
  expect(saved.map(([name, contents]) => [path.basename(name), contents]).sort()).toEqual(
    Object.entries(photos).map(([name, bytes]) => [name, bytes.toString('latin1')]),
  );
});

test('see what is left of photos that are overwritten or cut off', async () => {
  const last = picture(300, 300);
  const card = fatVolume(fresh('worn.img'), { 'dcim/First one.png': picture(104) });
  const put = (target, input) => native('mcopy', ['-i', card, '-', `::${target}`], { input });
  put('dcim/Last one.png', last);
  native('mdel', ['-i', card, '::dcim/*']);
  put('new.wav', sound());
  fs.truncateSync(card, fs.readFileSync(card).indexOf(last) + Math.floor(last.length / 2));
  await open(card);
  await expectText(files.inspector, /image ends before this volume does/);
  await pressOn(files.list, 'Home', 'Enter');
  await button('Look for deleted files').waitFor();
  await press('Tab');
  await pressOn(button('Look for deleted files'), 'Enter');
  await files.expectNames(['First one.png', 'Last one.png']);
  await desktop.menu('scan');
  await button('Show 2 photos').waitFor();
  await pressOn(list('Results'), 'Home');
  await expectText(files.inspector, /^Partly overwritten[^]*Its content cannot be read/);
  await press('ArrowDown');
  await expectText(files.inspector.getByRole('alert'), /^Partial/);
  await expectWidth(files.inspector.getByRole('img', { name: /^Preview/ }), 300);
});

test('pull a folder out of the second volume of a .img.xz', async () => {
  native('xz', ['-0', '--keep', board]);
  await open(`${board}.xz`);
  await pressOn(files.list, 'End', 'F4');
  await expectText(page.getByRole('tabpanel').getByRole('alert'), /xz images cannot be edited/i);
  expect(await button('Turn editing on').count()).toBe(0);
  await press('Shift+F6');
  await pressOn(page.getByRole('tree', { name: 'Images and volumes' }), 'ArrowDown');
  await files.expectNames(['home', 'lost+found', 'other.txt']);
  await press('F6');
  await pressOn(files.list, 'Home');
  await files.expectSelected(['home']);
  expect(await exported()).toEqual({ 'home/plan.txt': 'plan', 'home/old/log.txt': 'log' });
});

test('change config.txt in a boot partition, and undo it', async () => {
  const original = sha256(fs.readFileSync(board));
  await open(board);
  await pressOn(files.list, 'End', 'F4');
  await button('Turn editing on').waitFor();
  await press('Tab');
  await pressOn(button('Turn editing on'), 'Enter');
  const editor = page.getByRole('region', { name: 'Editor' });
  await expectFocus(editor.getByRole('textbox'));
  await page.keyboard.insertText('enable_uart=1\n');
  await press('Control+s');
  await expectText(editor.getByRole('status'), 'Staged');
  await press('Escape');
  await desktop.menu('review');
  await list('By file').getByRole('option').waitFor();
  await pressOn(page.getByLabel('Description'), 'Enter');
  await button('Undo the commit…').waitFor();
  expect(String(native('mtype', ['-i', `${board}@@1M`, '::config.txt']))).toBe(`enable_uart=1\n${CONFIG}`);

  await pressOn(files.list, 'Control+z');
  await pressOn(button('Cancel'), 'Tab', 'Enter');
  await button('Undo the commit…').waitFor({ state: 'detached' });
  await expectText(files.row('config.txt'), `${CONFIG.length} B`);
  expect(sha256(fs.readFileSync(board))).toBe(original);
});

test('find an earlier version of a file on NILFS2', async () => {
  await open(path.join(FIXTURES, 'nilfs2/crashed.img.xz'));
  await pressOn(files.list, 'Home', 'Enter');
  await files.expectNames(['note.txt']);
  await press('End');
  await files.expectSelected(['note.txt']);
  await desktop.menu('versions');
  await pressOn(list('Versions'), 'ArrowDown');
  await expectText(list('Versions').getByRole('option', { selected: true }), /Checkpoint 2\s+2026-12-21 16:57:18/);
  expect(await exported({ asks: false })).toEqual({ 'note.txt': 'first\n' });

  await list('Versions').press('Escape');
  await expectFocus(list('Points in time'));
  await desktop.menu('find');
  await expectFocus(page.getByRole('textbox', { name: 'Go to a point' }));
  await page.keyboard.type('2026-12-21 16:57:18');
  await press('Enter');
  await expectText(list('Points in time').getByRole('option', { selected: true }), /Checkpoint 2\s/);
});

test('explain a byte in a broken MT image', async () => {
  const bytes = gunzipSync(fs.readFileSync(path.join(FIXTURES, 'mt/v1.img.gz')));
  const magic = 4 * 512;
  bytes[magic] = 0;
  const image = fresh('broken.img');
  fs.writeFileSync(image, bytes);
  await open(image);
  await button('1 problem').waitFor();
  await press('F8');
  await pressOn(button(`0x${magic.toString(16)}`), 'Enter');
  await expectText(files.inspector, /magic[^]*0xdeadbe00[^]*Belongs to\s+\/photos/i);
  await expectText(page.getByRole('note', { name: 'Damage here' }), /\/photos: .*not 0xdeadbeef/);
  await press('F8');
  await pressOn(page.getByRole('application', { name: 'Bytes' }), 'Enter');
  await expectText(list('Fields').getByRole('option', { selected: true }), 'magic');
  await expectText(page.getByRole('note', { name: 'Damage here' }), 'not 0xdeadbeef');
});
