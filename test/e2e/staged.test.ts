import fs from 'node:fs';
import path from 'node:path';
import { launch } from '../support/desktop';
import { native } from '../support/native';
import { scratch } from '../support/scratch';
import { eventually, expectText, fatVolume, filesView, partitionedDisk, sha256 } from './fixture';

jest.setTimeout(120_000);
const fresh = scratch();

const START = 1024 * 1024;
const OEM_NAME = START + 3;
const CONFIG = 'arm_64bit=1\r\ngpu_mem=64\r\n';
const EDITED = 'arm_64bit=1\r\nenable_uart=1\r\ngpu_mem=64\r\n';

let desktop, page, files, disk, original;

beforeAll(async () => {
  const volume = fatVolume(fresh('boot'), { 'config.txt': CONFIG, 'cmdline.txt': 'quiet\n' });
  disk = partitionedDisk(fresh('board.img'), [volume]);
  original = hash();
  desktop = await launch({ images: [disk], size: [1280, 720] });
  page = desktop.page;
  page.setDefaultTimeout(20_000);
  // Playwright would answer the page's refusal to unload, for which Electron shows no dialog.
  page.on('dialog', () => {});
  files = filesView(page);
});
afterAll(async () => {
  // After a failure, edits may still be staged, and quitting would ask about them.
  const { value } = (await page?.evaluate(() => window.strata.host('ready', {}))) ?? {};
  for (const { id } of value?.images ?? [])
    await page.evaluate((image) => window.strata.edit('discard', { image }), id);
  await desktop?.close();
});
afterEach(() => expect(desktop.errors.splice(0)).toEqual([]));

const hash = () => sha256(fs.readFileSync(disk));
const configIn = (image) => String(native('mtype', ['-i', `${image}@@${START}`, '::config.txt']));
const press = async (...keys) => {
  for (const key of keys) await page.keyboard.press(key);
};
const button = (name, within = page) => within.getByRole('button', { name, exact: typeof name === 'string' });
const bar = () => page.getByRole('region', { name: 'Staged edits' });
const review = () => page.getByRole('dialog', { name: /^Review/ });
const editor = () => page.getByRole('region', { name: 'Editor' });
const rows = (name) => page.getByRole('listbox', { name, exact: true }).getByRole('option');
const expectStaged = (text) => expectText(bar().getByRole('status'), text);
const expectTab = (name) => page.getByRole('tab', { name, selected: true }).waitFor();

async function turnEditingOn() {
  await page.getByRole('switch', { name: 'Editing' }).click();
  await page.getByRole('switch', { name: 'Editing', checked: true }).waitFor();
}

async function newFolder(name) {
  await desktop.menu('newFolder');
  await page.getByRole('dialog').getByLabel('Name').fill(name);
  await press('Enter');
  await files.expectSelected([name]);
}

async function expectAsked() {
  await eventually(async () =>
    expect(await desktop.dialogs()).toMatchObject([{ message: expect.stringMatching(/staged edits/) }]),
  );
}

test('saved text is staged, and Undo in the editor belongs to the typing', async () => {
  await files.row('config.txt').click();
  await turnEditingOn();
  await files.row('config.txt').click();
  await press('F4');
  await expectText(editor().locator('.view-lines'), /gpu_mem/);
  await press('End', 'Enter');
  await page.keyboard.insertText('enable_uart=1');
  await press('Control+s');
  await expectText(editor().getByRole('status'), 'Staged');
  await expectStaged(/^1 staged edit/);
  await desktop.menu('undo');
  await expectText(editor().getByRole('status'), 'Not saved');
  await desktop.menu('redo');
  await expectText(editor().getByRole('status'), 'Staged');
  await press('Escape');
  await editor().waitFor({ state: 'detached' });
  expect(hash()).toBe(original);
});

test('Undo and Redo name their step, and work by key', async () => {
  await newFolder('overlays');
  await page.getByText(/overlays.* · staged/).waitFor();
  await button(/^Undo: .*overlays/, bar()).waitFor();
  await press('Control+z');
  await files.expectNames(['cmdline.txt', 'config.txt']);
  await button(/^Redo: .*overlays/, bar()).waitFor();
  await press('Control+Shift+z');
  await files.expectNames(['overlays', 'cmdline.txt', 'config.txt']);
  await button(/^Undo: /, bar()).click();
  await expectStaged(/^1 staged edit/);
});

test('a field is edited in Structures', async () => {
  await desktop.menu('view:structures');
  await page.getByRole('treeitem', { name: /^Boot sector/ }).click();
  await page.getByRole('option').filter({ hasText: 'BS_OEMName' }).click();
  await press('F2');
  await page.getByRole('textbox', { name: 'New value' }).fill('STRATA');
  await press('Enter');
  await expectStaged(/^2 staged edits/);
  expect(hash()).toBe(original);
});

test('the review lists files and fields, and each leads to its place', async () => {
  await desktop.menu('view:map');
  await button('Review…').click();
  await page.keyboard.type('Turn the serial port on');
  const field = rows('By structure').filter({ hasText: 'STRATA' });
  await expectText(field, /mkfs\.fat[^]*STRATA/);
  await field.dblclick();
  await expectTab('Structures');
  await desktop.menu('review');
  await field.click();
  await button('Show in Hex', review()).click();
  await expectTab('Hex');
  await desktop.menu('review');
  await expectText(rows('By file'), new RegExp(`modified\\s+/config.txt\\s+${CONFIG.length} B → ${EDITED.length} B`));
  await rows('By file').click();
  await press('Enter');
  await expectTab('Files');
  await files.expectSelected(['config.txt']);
});

test('closing the image or the window, or turning editing off, asks first', async () => {
  const leavings = [
    () => desktop.menu('closeImage'),
    () => desktop.menu('toggleEditing'),
    () => desktop.main(({ BrowserWindow }) => BrowserWindow.getAllWindows()[0].close()),
  ];
  for (const leave of leavings) {
    await desktop.answerQuestion('Cancel');
    await leave();
    await expectAsked();
  }
  await expectStaged(/^2 staged edits/);
  expect(hash()).toBe(original);
});

test('Save As makes an edited copy, and leaves the image alone', async () => {
  const copy = fresh('copy.img');
  await desktop.answerDialog(copy);
  await button('Review…').click();
  await button('Save As…').click();
  await eventually(async () => expect(await page.title()).toContain(path.basename(copy)));
  expect(configIn(copy)).toBe(EDITED);
  expect(hash()).toBe(original);
  await desktop.menu('closeImage');
  await expectStaged(/^2 staged edits/);
});

test('Commit writes both edits, with CRLF kept and the volume clean', async () => {
  await button('Review…').click();
  expect(await review().getByLabel('Description').inputValue()).toBe('Turn the serial port on');
  await press('Enter');
  await page.getByRole('region', { name: 'Last commit' }).waitFor();
  expect(await bar().count()).toBe(0);
  expect(configIn(disk)).toBe(EDITED);
  const bytes = fs.readFileSync(disk);
  expect(bytes.toString('latin1', OEM_NAME, OEM_NAME + 6)).toBe('STRATA');
  const volume = fresh('volume');
  fs.writeFileSync(volume, bytes.subarray(START));
  expect(String(native('fsck.fat', ['-n', volume]))).toMatch(/3 files/);
});

test('Discard asks, and leaves the image as it was', async () => {
  const committed = hash();
  await newFolder('doomed');
  await button('Review…').click();
  await button('Discard…').click();
  await button('Cancel').click();
  await button('Discard…').click();
  await button('Discard').click();
  await files.expectNames(['cmdline.txt', 'config.txt']);
  await review().waitFor({ state: 'detached' });
  expect(await bar().count()).toBe(0);
  expect(hash()).toBe(committed);
});

test('after reopening, Undo is refused while the bytes differ, and then gives back the original', async () => {
  const setFirstLetter = (letter) => {
    const handle = fs.openSync(disk, 'r+');
    fs.writeSync(handle, letter, OEM_NAME);
    fs.closeSync(handle);
  };
  const reopenAndUndo = async (letter) => {
    await desktop.menu('closeImage');
    await button('Open an image…').waitFor();
    setFirstLetter(letter);
    await desktop.answerDialog(disk);
    await button('Open an image…').click();
    await files.row('config.txt').waitFor();
    await desktop.menu('view:history');
    await expectText(rows('Commits'), /Turn the serial port on\s+\d{4}-\d\d-\d\d \d\d:\d\d/);
    expect(await button('Undo last commit…').isDisabled()).toBe(true);
    await page.getByRole('switch', { name: 'Editing' }).click();
    await button('Undo last commit…').click();
    await button('Undo').click();
  };
  await reopenAndUndo('X');
  await expectText(page.getByRole('tabpanel', { name: 'History' }).getByRole('alert'), /Not undone: .*changed/);
  expect(configIn(disk)).toBe(EDITED);
  await reopenAndUndo('S');
  await page.getByRole('heading', { name: 'No commits' }).waitFor();
  expect(hash()).toBe(original);
});

test('New Image makes FAT, and text that is saved while the window closes is asked about too', async () => {
  const made = fresh('made.img');
  await desktop.menu('newImage');
  const [label] = await eventually(async () => {
    const labels = await page.getByRole('dialog').getByRole('option', { name: /FAT/ }).allInnerTexts();
    expect(labels).not.toEqual([]);
    return labels;
  });
  await page.getByLabel('Format').selectOption({ label });
  await desktop.answerDialog(made);
  await button('Create…').click();
  await page.getByRole('dialog').waitFor({ state: 'detached' });
  await button('New file').click();
  await page.keyboard.type('note.txt');
  await press('Enter');
  await files.expectSelected(['note.txt']);
  await button('Review…').click();
  await press('Enter');
  await review().waitFor({ state: 'detached' });
  expect(native('mdir', ['-b', '-i', made])).toContain('note.txt');

  await press('F4');
  await editor().locator('.monaco-editor.focused').waitFor();
  await page.keyboard.insertText('unsaved');
  await editor().getByText('Not saved').waitFor();
  await desktop.dialogs();
  await desktop.answerQuestion('Cancel');
  await desktop.main(({ BrowserWindow }) => BrowserWindow.getAllWindows()[0].close());
  await button('Save', page.getByRole('dialog')).click();
  await expectAsked();
  await expectStaged(/^1 staged edit/);
  await desktop.answerQuestion('Commit');
  await desktop.menu('closeImage');
  await eventually(async () => expect(await page.title()).toContain(path.basename(disk)));
  expect(native('mtype', ['-i', made, '::note.txt'])).toBe('unsaved');
});
