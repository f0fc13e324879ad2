import fs from 'node:fs';
import { run, volumeWithPast } from '../cli/past';
import { launch } from '../support/desktop';
import { native } from '../support/native';
import { scratch } from '../support/scratch';
import { seriousFindings } from './axe';
import { expectText, fatVolume, filesView, partitionedDisk, picture } from './fixture';

// One tour of the window: each test starts where the last one ended.

const fresh = scratch();
let desktop, page, files, card, log, found;

beforeAll(async () => {
  const volume = fatVolume(fresh('fat'), {
    'config.txt': 'a=1\n',
    'old.png': picture(90),
    'dcim/new.png': picture(99),
  });
  native('mdel', ['-i', volume, '::old.png']);
  card = partitionedDisk(fresh('card.img'), [volume]);
  const past = volumeWithPast(fresh, { 'notes.txt': 'alpha\n', 'doomed.txt': 'bye\n' });
  log = past.image;
  run('rm', log, '/doomed.txt');
  past.put('/notes.txt', 'alpha\nbeta\n');
  desktop = await launch({ size: [1280, 720] });
  page = desktop.page;
  page.on('dialog', () => {});
  files = filesView(page);
});
afterAll(() => desktop?.close());
beforeEach(() => void (found = []));
afterEach(() => expect(desktop.errors.splice(0)).toEqual([]));

const button = (name) => page.getByRole('button', { name, exact: typeof name === 'string' });
const rows = (name) => page.getByRole('listbox', { name, exact: true }).getByRole('option');

async function check(place, ready) {
  await ready.first().waitFor();
  found.push(...(await seriousFindings(desktop)).map((finding) => `${place}, ${finding}`));
}

async function checkDialog(name, inside = 'button') {
  const dialog = page.getByRole('dialog', { name });
  await check(String(name), dialog.locator(inside));
  await dialog.getByRole('button', { name: 'Close', exact: true }).first().click();
  await dialog.waitFor({ state: 'detached' });
}

async function open(image) {
  await desktop.answerDialog(image);
  await desktop.menu('open');
}

test('the check finds a fault that only one theme has', async () => {
  await button('Open an image…').waitFor();
  await page.evaluate(() => (document.querySelector('h1').style.color = '#222'));
  expect(await seriousFindings(desktop)).toEqual([expect.stringMatching(/^dark, color-contrast: <h1/)]);
  await page.evaluate(() => (document.querySelector('h1').style.color = ''));
});

test('the welcome screen and its dialogs', async () => {
  await open(fresh('missing.img'));
  await check('Welcome', page.getByRole('alert'));
  await button('Dismiss').click();
  await desktop.menu('shortcuts');
  await checkDialog('Keyboard shortcuts');
  await desktop.menu('newImage');
  await checkDialog('New image', 'select');
  await desktop.menu('openRaid');
  await desktop.answerDialog([card, log]);
  await button('Add images…').click();
  await checkDialog('Open as RAID', 'li');
  await desktop.menu('signatures');
  // Its text is coloured only once the language has loaded.
  await checkDialog('Signatures', '.view-line span > span:not(.mtk1)');
  expect(found).toEqual([]);
});

test('Files, Hex, Structures, Map and Recover', async () => {
  await open(card);
  await files.row('config.txt').click();
  await desktop.menu('toggleDeleted');
  await check('Files', rows('Files').filter({ hasText: 'deleted' }));
  await desktop.menu('export');
  await checkDialog(/^Export/);
  await button('Image details').click();
  await checkDialog(/card\.img/);
  await button('Show in Hex').click();
  await desktop.menu('find');
  await check('Hex', page.getByRole('list', { name: 'Owners' }));
  await desktop.menu('view:structures');
  await page.getByRole('treeitem', { name: /^Boot sector/ }).click();
  await page.getByRole('option', { name: /BS_OEMName/ }).click();
  await check('Structures', page.getByRole('option', { name: /BS_OEMName/, selected: true }));
  await desktop.menu('view:map');
  await check('Map', page.locator('canvas:visible'));
  await desktop.menu('view:recover');
  await button('Start the scan').click();
  await button('Scan again').waitFor();
  await page.getByRole('option', { name: /ld\.png/i }).click();
  await check('Recover', page.getByRole('img', { name: /^Preview of/ }));
  await button('Show 1 photo').click();
  await check('Gallery', rows('Gallery').locator('img'));
  await rows('Gallery').dblclick();
  await check('Large preview', page.getByRole('region', { name: 'Large preview' }).locator('img'));
  await desktop.menu('export');
  await checkDialog(/^Export/);
  expect(found).toEqual([]);
});

test('editing and its dialogs', async () => {
  await desktop.menu('view:files');
  await desktop.menu('toggleEditing');
  await page.getByRole('switch', { name: 'Editing', checked: true }).waitFor();
  await desktop.menu('newFolder');
  await checkDialog(/folder/i);
  await files.row('config.txt').click();
  await page.keyboard.press('Delete');
  await checkDialog(/^Delete/);
  await files.list.press('F4');
  const editor = page.getByRole('region', { name: 'Editor' });
  await expectText(editor.locator('.view-lines'), 'a=1');
  await page.keyboard.insertText('b');
  await page.keyboard.press('Control+s');
  await check('Editor', page.getByRole('region', { name: 'Staged edits' }));
  await page.keyboard.press('Escape');
  await desktop.menu('review');
  await checkDialog(/^Review/, '[role=option]');
  await button('Show in Hex').click();
  await page.getByRole('list', { name: 'Owners' }).waitFor();
  await page.keyboard.press('Delete');
  await checkDialog(/^Fill/);
  await desktop.menu('review');
  await button('Commit').click();
  await button('Undo the commit…').waitFor();
  await desktop.menu('view:history');
  await check('Commits', rows('Commits'));
  expect(found).toEqual([]);
});

test('History, a mounted point and the blocks of a segment', async () => {
  await open(log);
  await files.row('notes.txt').click();
  await desktop.menu('view:history');
  await check('History', page.locator('.monaco-diff-editor .line-insert'));
  await desktop.menu('toggleEditing');
  await button('Take snapshot…').click();
  await checkDialog('Take a snapshot');
  await rows('Points in time').filter({ hasText: 'first' }).dblclick();
  await files.row('notes.txt').click();
  await check('Mounted point', page.getByRole('note', { name: 'Mounted point' }));
  await desktop.menu('versions');
  await check('Versions', rows('Versions'));
  await desktop.menu('view:map');
  const map = page.getByRole('application').filter({ visible: true });
  await map.press('Home');
  await button('Show blocks').click();
  await check('Segment', rows('Blocks'));
  expect(found).toEqual([]);
});

test('a cut dump, its problems, a job, and the choice of a volume', async () => {
  const dump = fresh('dump.img');
  fs.writeFileSync(dump, fs.readFileSync(card).subarray(0, 2 * 1024 * 1024));
  await open(dump);
  await button(/^1 (problem|note)|problems$/)
    .first()
    .click();
  await page.getByRole('treeitem', { name: /dump\.img/ }).click();
  await page.getByRole('list', { name: 'Volumes' }).waitFor();
  await desktop.menu('hash');
  await check('Whole disk', button('Copy MD5'));
  expect(found).toEqual([]);
});
