import fs from 'node:fs';
import path from 'node:path';
import { strata } from '../support/cli';
import { launch } from '../support/desktop';
import { scratch } from '../support/scratch';
import { chooseFromMenu, expectText, filesView, sha256 } from './fixture';

jest.setTimeout(120_000);
const fresh = scratch();

const MANY = 120;
const numbered = (index) => `entry-${String(index).padStart(3, '0')}`;
const utf16 = (text) => Buffer.from(`\ufeff${text}`, 'utf16le');
const FILES = {
  'docs/old/a.txt': 'a\n',
  'text/latin.txt': Buffer.from('caf\xe9 au lait\n', 'latin1'),
  'text/mixed.txt': utf16('one\r\ntwo\nthree\rfour'),
  'text/torn.txt': Buffer.concat([Buffer.from('valid line\n'.repeat(2000)), Buffer.of(0xff)]),
  ...Object.fromEntries(Array.from({ length: MANY }, (_, index) => [`many/${numbered(index)}`, ''])),
};

let desktop, page, files, image;

function hostTree(contents) {
  const root = fresh('tree');
  for (const [name, bytes] of Object.entries(contents)) {
    fs.mkdirSync(path.dirname(path.join(root, name)), { recursive: true });
    fs.writeFileSync(path.join(root, name), bytes);
  }
  return root;
}

const press = async (...keys) => {
  for (const key of keys) await page.keyboard.press(key);
};
const button = (name, within = page) => within.getByRole('button', { name, exact: true });
const dialog = () => page.getByRole('dialog');
const refusal = () => page.getByRole('tabpanel', { name: 'Files' }).locator('.banner:visible');
const toggle = () => page.getByRole('switch', { name: 'Editing' });
const editor = () => page.getByRole('region', { name: 'Editor' });
const expectEditing = (on) => page.getByRole('switch', { name: 'Editing', checked: on }).waitFor();

/** The SHA-256 of each file below a folder, as the command line reads the image. */
function stored(folder) {
  const result = strata(['ls', image, folder, '-r', '--hash', '--json']);
  expect(result).toMatchObject({ status: 0, stderr: '' });
  const entries = result.lines();
  return Object.fromEntries(entries.filter(({ type }) => type === 'file').map((entry) => [entry.path, entry.sha256]));
}

async function openText(name, start) {
  await files.folder('text').click();
  await files.row(name).click();
  await press('F4');
  if (start) await expectText(editor().locator('.view-lines'), start);
}

beforeAll(async () => {
  image = fresh('new.img');
  desktop = await launch({ size: [1280, 720] });
  page = desktop.page;
  page.setDefaultTimeout(20_000);
  // Playwright would answer the page's refusal to unload, for which Electron shows no dialog.
  page.on('dialog', () => {});
  files = filesView(page);
});
afterAll(() => desktop?.close());
afterEach(() => expect(desktop.errors.splice(0)).toEqual([]));

test('New Image checks its size, and fills the image from a folder', async () => {
  await button('New image…').click();
  await dialog().getByRole('option', { name: /FAT/ }).waitFor({ state: 'attached' });
  const [lfs] = await dialog()
    .getByRole('option', { name: /Log-structured/ })
    .allInnerTexts();
  await dialog().getByLabel('Format').selectOption({ label: lfs });
  const size = dialog().getByLabel('Size');
  await size.fill('large');
  await expectText(dialog().getByRole('alert'), /such as 128M/);
  await size.fill('1K');
  await expectText(dialog().getByRole('alert'), /needs at least/);
  expect(await button('Create…').isDisabled()).toBe(true);
  await size.fill('128M');
  await dialog().getByLabel('Label').fill('Work');
  await dialog().getByLabel('Fill it from a folder').check();
  await desktop.answerDialog(hostTree(FILES));
  await desktop.answerDialog(image);
  await press('Enter');
  await dialog().waitFor({ state: 'detached' });
  await files.expectNames(['docs', 'many', 'text']);
  expect(fs.statSync(image).size).toBe(128 * 1024 * 1024);
});

test('with editing off, a key that would edit says so', async () => {
  await toggle().click();
  await expectEditing(false);
  await files.row('docs').click();
  await press('Delete');
  await expectText(refusal(), /Editing is off/);
  expect(await dialog().count()).toBe(0);
  await desktop.menu('toggleEditing');
  await expectEditing(true);
});

test('files are made, added, dropped in and renamed, and a taken name is refused', async () => {
  await files.folder('docs').click();
  await button('New folder').click();
  await page.keyboard.type('old');
  await press('Enter');
  await expectText(dialog().getByRole('alert'), /exists/);
  await page.keyboard.type('er');
  await press('Enter');
  await files.expectSelected(['older']);

  const host = hostTree({ 'b.txt': 'b\n', 'c.txt': 'c\n', 'dropped.txt': 'dropped\n' });
  await desktop.answerDialog([path.join(host, 'b.txt'), path.join(host, 'c.txt')]);
  await button('Add files…').click();
  await files.expectSelected(['b.txt', 'c.txt']);

  const { x, y } = await files.row('older').boundingBox();
  const data = { items: [], files: [path.join(host, 'dropped.txt')], dragOperationsMask: 1 };
  const devtools = await page.context().newCDPSession(page);
  for (const type of ['dragEnter', 'dragOver', 'drop']) {
    await devtools.send('Input.dispatchDragEvent', { type, x: x + 50, y: y + 10, data });
  }
  await page.getByText(/^Added 1 file/).waitFor();

  await files.row('b.txt').click();
  await files.expectSelected(['b.txt']);
  await press('F2', 'c', 'Enter');
  await expectText(refusal(), /exists/);
  await page.getByLabel('New name').fill('z.txt');
  await press('Enter');
  await files.expectNames(['old', 'older', 'c.txt', 'z.txt']);
  await files.expectSelected(['z.txt']);
  expect(await page.getByText(/already exists/).count()).toBe(0);
});

test('a selection moves by dragging, and by cut and paste', async () => {
  await files.row('c.txt').click({ modifiers: ['Control'] });
  await files.row('z.txt').dragTo(files.row('old'));
  await files.expectNames(['old', 'older']);
  await files.row('older').click();
  await press('Control+x', 'Home');
  await files.expectSelected(['old']);
  await press('Enter');
  await files.expectNames(['a.txt', 'c.txt', 'z.txt']);
  await press('Control+v');
  await files.expectSelected(['older']);
  expect(stored('/docs')).toEqual({
    '/docs/old/a.txt': sha256('a\n'),
    '/docs/old/c.txt': sha256('c\n'),
    '/docs/old/z.txt': sha256('b\n'),
    '/docs/old/older/dropped.txt': sha256('dropped\n'),
  });
});

test('New file, Add folder and Move To write at once, and say so', async () => {
  await files.folder('docs').click();
  await button('New file').click();
  await page.keyboard.type('empty.txt');
  await press('Enter');
  await files.expectSelected(['empty.txt']);
  await page.getByText(/empty\.txt.* · written to the image/).waitFor();

  await desktop.answerDialog(path.join(hostTree({ 'album/inner/d.txt': 'd\n' }), 'album'));
  await button('Add folder…').click();
  await files.expectSelected(['album']);

  await files.row('empty.txt').click();
  await button('Move to…').click();
  await dialog().getByLabel('To the folder').fill('nowhere');
  await press('Enter');
  await expectText(dialog().getByRole('alert'), /nowhere/);
  await dialog().getByLabel('To the folder').fill('album/inner');
  await press('Enter');
  await files.expectNames(['album', 'old']);
  expect(stored('/docs/album')).toEqual({
    '/docs/album/inner/d.txt': sha256('d\n'),
    '/docs/album/inner/empty.txt': sha256(''),
  });
  expect(await page.getByRole('region', { name: 'Staged edits' }).count()).toBe(0);
});

test('Delete asks first, and the list and the tree keep their place', async () => {
  await files.folder('many').click();
  await files.row(numbered(0)).click();
  await press('PageDown', 'PageDown', 'ArrowUp');
  const [name] = await files.list.locator('[aria-selected=true] .name .clip').allInnerTexts();
  const top = await files.list.evaluate((list) => list.scrollTop);
  expect(top).toBeGreaterThan(0);
  await press('Delete');
  await button('Cancel').click();
  await dialog().waitFor({ state: 'detached' });
  await files.expectSelected([name]);
  await press('Delete');
  await button('Delete', dialog()).click();
  await files.expectSelected([numbered(Number(name.slice(-3)) + 1)]);
  await page.getByText(`${MANY - 1} items`).waitFor();
  expect(await files.list.evaluate((list) => list.scrollTop)).toBe(top);
  expect(await files.folder('old').isVisible()).toBe(true);
});

test('saved text keeps its encoding, its mark and each line end', async () => {
  await openText('mixed.txt', /three/);
  await press('ArrowDown', 'Control+Shift+k', 'Control+z', 'Control+Home', 'End', 'Enter');
  await page.keyboard.insertText('né');
  await editor().getByText('Not saved').waitFor();
  await press('Control+s');
  await editor()
    .getByText(/Not saved|Saving/)
    .waitFor({ state: 'detached' });
  expect(stored('/text')['/text/mixed.txt']).toBe(sha256(utf16('one\r\nné\r\ntwo\nthree\rfour')));
  await press('Escape');
  await editor().waitFor({ state: 'detached' });
});

test('text that cannot be saved is refused, and is not lost without asking', async () => {
  await openText('torn.txt');
  await expectText(editor().getByRole('alert'), /not valid UTF-8/);
  await press('Escape');
  await openText('latin.txt', /café/);
  await page.keyboard.insertText('Ω');
  await press('Control+s');
  await expectText(editor().locator('.banner'), /Windows-1252.*U\+03A9.*line 1/);

  const leavings = [
    () => toggle().click(),
    () => desktop.menu('closeImage'),
    () => desktop.main(({ BrowserWindow }) => BrowserWindow.getAllWindows()[0].close()),
  ];
  for (const leave of leavings) {
    await leave();
    await button('Cancel', page.getByRole('dialog', { name: /Save the changes/ })).click();
    await dialog().waitFor({ state: 'detached' });
  }
  await button('Close the editor').click();
  await button('Don’t save').click();
  await editor().waitFor({ state: 'detached' });
  expect(stored('/text')['/text/latin.txt']).toBe(sha256(FILES['text/latin.txt']));
});

test('a mounted point shows what was deleted since, and cannot be edited', async () => {
  await desktop.menu('view:history');
  await page.getByRole('listbox', { name: 'Points in time' }).getByRole('option').nth(2).dblclick();
  await files.folder('many').click();
  await page.getByText(`${MANY} items`).waitFor();
  await files.row(numbered(0)).click();
  await press('F2');
  await expectText(refusal(), /earlier state cannot be edited/);
  expect(await button('New folder').count()).toBe(0);
  await button('Show the live tree').click();
});

test('Versions leads to History', async () => {
  await chooseFromMenu(desktop, 'Versions');
  await files.row('mixed.txt').click({ button: 'right' });
  await expectText(page.getByRole('tabpanel', { name: 'History' }), /mixed\.txt/);
});
