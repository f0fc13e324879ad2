import fs from 'node:fs';
import path from 'node:path';
import { run, volumeWithPast } from '../cli/past';
import { launch } from '../support/desktop';
import { scratch } from '../support/scratch';
import { eventually, expectText, fatVolume, picture } from './fixture';

const fresh = scratch();
let desktop, page, image;

beforeAll(async () => {
  const past = volumeWithPast(fresh, { 'notes.txt': 'alpha\n', 'photo.png': picture(150), 'doomed.txt': 'bye\n' });
  image = past.image;
  past.put('/photo.png', picture(160));
  run('rm', image, '/doomed.txt');
  past.put('/notes.txt', 'alpha\nbeta\n');
  desktop = await launch({ images: [image], size: [1280, 720] });
  page = desktop.page;
  page.setDefaultTimeout(15_000);
  await rows('Files').first().waitFor();
});
afterAll(() => desktop?.close());
afterEach(() => expect(desktop.errors.splice(0)).toEqual([]));

const list = (name) => page.getByRole('listbox', { name, exact: true });
const rows = (name) => list(name).getByRole('option');
const row = (name, hasText) => rows(name).filter({ hasText });
const button = (name) => page.getByRole('button', { name, exact: true });
const expectRows = (name, patterns) =>
  eventually(async () => expect(await rows(name).allTextContents()).toEqual(patterns.map(expect.stringMatching)));

test('the newest point shows its operations, and its change as a text diff', async () => {
  await desktop.menu('view:history');
  await expectRows('Changed files', [/modified\s*\/notes.txt/]);
  await page.locator('.monaco-diff-editor .line-insert').first().waitFor();
  await expectText(page.locator('.monaco-diff-editor .editor.modified'), 'beta');
  await page.keyboard.press('ArrowDown');
  await expectRows('Changed files', [/removed\s*\/doomed.txt/]);
  await row('Operations', 'doomed.txt').waitFor();
});

test('a pinned point is compared with another, with pictures side by side', async () => {
  await row('Points in time', 'first').click();
  await page.keyboard.press('Space');
  await page.keyboard.press('Home');
  await expectRows('Changed files', [/notes.txt/, /photo.png/, /doomed.txt/]);
  await row('Changed files', 'photo.png').click();
  const widths = () => page.locator('.preview img:visible').evaluateAll((all) => all.map((img) => img.naturalWidth));
  await eventually(async () => expect(await widths()).toEqual([150, 160]));
});

test('a mounted point is marked as the past, shows its own bytes, and unmounts', async () => {
  await row('Points in time', 'first').dblclick();
  await expectText(page.getByRole('note', { name: 'Mounted point' }), 'first');
  await row('Files', 'doomed.txt').click();
  await desktop.menu('view:hex');
  const source = page.getByRole('combobox', { name: 'Bytes of' }).locator('option:checked');
  await expectText(source, 'doomed.txt at first');
  await desktop.menu('view:files');
  await page.getByRole('treeitem', { name: /first/ }).click();
  await page.keyboard.press('Delete');
  await expectRows('Files', [/notes.txt/, /photo.png/]);
  expect(await page.getByRole('note', { name: 'Mounted point' }).count()).toBe(0);
});

test('an earlier version is exported, and restored once editing is on', async () => {
  await row('Files', 'notes.txt').click();
  await desktop.menu('versions');
  await expectRows('Versions', [/11 B/, /6 B/]);
  await rows('Versions').last().click();
  const folder = fresh('out');
  fs.mkdirSync(folder);
  await desktop.answerDialog(folder);
  await button('Export this version…').click();
  await eventually(() => expect(fs.readFileSync(path.join(folder, 'notes.txt'), 'utf8')).toBe('alpha\n'));
  expect(await button('Restore…').isDisabled()).toBe(true);
  await desktop.menu('toggleEditing');
  await button('Restore…').click();
  await button('Restore').click();
  await expectRows('Versions', [/6 B/, /11 B/, /6 B/]);
  expect(run('cat', image, '/notes.txt').stdout).toBe('alpha\n');
});

test('a snapshot is taken and deleted by keyboard', async () => {
  await button('Timeline').click();
  await button('Take snapshot…').click({ trial: true });
  await desktop.menu('createSnapshot');
  await page.getByRole('textbox', { name: 'Name' }).fill('second');
  await page.keyboard.press('Enter');
  await page.getByRole('checkbox', { name: 'Snapshots only' }).check();
  await expectRows('Points in time', [/second/, /first/]);
  await row('Points in time', 'first').click();
  await page.keyboard.press('Delete');
  await button('Delete').click();
  await expectRows('Points in time', [/second/]);
});

test('a commit of bytes is listed beside the points, until the journal is cleared', async () => {
  await page.evaluate(() => {
    const source = { kind: 'disk', image: 1 };
    return window.strata.edit('patch', { source, offset: 100 * 1024 * 1024, bytes: Uint8Array.of(1, 2, 3) });
  });
  await button('Review…').click();
  await page.keyboard.type('Three bytes');
  await page.keyboard.press('Enter');
  await button('Show in History').click();
  await expectRows('Commits', [/Three bytes/]);
  await button('Clear journal…').click();
  await button('Clear').click();
  await page.getByRole('heading', { name: 'No commits' }).waitFor();
  await button('Points').click();
  await expectRows('Points in time', [/second/]);
});

test('a format with no history says so', async () => {
  await desktop.answerDialog(fatVolume(fresh('card.img'), { 'a.txt': 'a' }));
  await page.evaluate(() => window.strata.host('openDialog', {}));
  await page.getByRole('treeitem', { name: 'card.img' }).waitFor();
  await desktop.menu('view:history');
  await page.getByRole('heading', { name: 'No commits' }).waitFor();
  await page.getByText(/FAT\d+ keeps no history of its own/).waitFor();
});
