import fs from 'node:fs';
import path from 'node:path';
import { launch } from '../support/desktop';
import { scratch } from '../support/scratch';
import { eventually, expectText, extVolume, fatVolume, filesView, partitionedDisk, sha256 } from './fixture';

jest.setTimeout(120_000);
const fresh = scratch();

let desktop, page, files, disk;

/** A volume with one short name, which is "ДОМ.TXT" in code page 866. */
function russianCard() {
  const volume = fatVolume(fresh('fat'), { 'QQQ.TXT': 'text' });
  const bytes = fs.readFileSync(volume);
  bytes.set([0x84, 0x8e, 0x8c], bytes.indexOf('QQQ     TXT'));
  fs.writeFileSync(volume, bytes);
  return volume;
}

beforeAll(async () => {
  disk = partitionedDisk(fresh('disk.img'), [extVolume(fresh('ext'), { 'notes.txt': 'text' }), russianCard()]);
  desktop = await launch({ size: [1280, 720] });
  page = desktop.page;
  files = filesView(page);
});
afterAll(() => desktop?.close());
afterEach(() => expect(desktop.errors.splice(0)).toEqual([]));

const button = (name) => page.getByRole('button', { name, exact: typeof name === 'string' });
const sidebar = (name) => page.getByRole('navigation', { name: 'Sidebar' }).getByRole('treeitem', { name });
const expectTab = (name) => page.getByRole('tab', { name, selected: true }).waitFor();
const expectTitle = (title) => eventually(async () => expect(await page.title()).toBe(title));

async function open(file) {
  await desktop.answerDialog(file);
  await desktop.menu('open');
}

test('the welcome screen shows the shortcuts, and tells why a file did not open', async () => {
  await button('Keyboard shortcuts').click();
  await expectText(page.getByRole('dialog'), 'Parent folder');
  await page.keyboard.press('Escape');
  await desktop.answerDialog(fresh('missing.img'));
  await button('Open an image…').click();
  await expectText(page.getByRole('alert'), /Could not open \d+-missing\.img/);
  await button('Dismiss').click();
});

test('the sidebar switches between volumes, and Back and Forward retrace the steps', async () => {
  await open(disk);
  await files.expectNames(['lost+found', 'notes.txt']);
  await expectTitle(`${path.basename(disk)} – Strata`);
  await files.row('notes.txt').click();
  await sidebar(/disk\.img/).click();
  await page.getByText('This disk has 2 volumes').waitFor();
  await page.getByRole('tab', { name: 'Files' }).press('ArrowRight');
  await expectTab('Hex');
  await button('Back').click();
  await button('Back').click();
  await files.expectSelected(['notes.txt']);
  await button('Forward').click();
  await page.getByText('This disk has 2 volumes').waitFor();
});

test('the code page hint leads to a way to change it', async () => {
  await sidebar(/CARD/).click();
  await files.expectNames(['äÄî.TXT']);
  await button('1 note').click();
  await page.getByRole('combobox', { name: 'Code page' }).selectOption('866');
  await files.expectNames(['ДОМ.TXT']);
  await button('Hide the problems').click();
});

test('hashes show in the jobs bar and can be copied', async () => {
  await desktop.menu('hash');
  await button('Copy SHA-256').click();
  const expected = sha256(fs.readFileSync(disk));
  await eventually(async () => expect(await desktop.main(({ clipboard }) => clipboard.readText())).toBe(expected));
  await button('Dismiss').click();
});

test('an unreadable image says what it is and leads on, and its job can be cancelled', async () => {
  const locked = fresh('locked.img');
  fs.writeFileSync(locked, Buffer.from('LUKS\xba\xbe\0\x02', 'latin1'));
  fs.truncateSync(locked, 2 ** 38);
  await open(locked);
  await page.getByRole('heading', { name: /This LUKS.* cannot be read/ }).waitFor();
  await button('Open in Hex').click();
  await expectTab('Hex');
  await button('Back').click();
  await button('Recover files').click();
  await expectTab('Recover');

  await desktop.menu('hash');
  await button(/^Cancel .*hash/i).click();
  await page.getByRole('region', { name: 'Jobs' }).getByRole('img', { name: 'Cancelled' }).waitFor();
  await button('Dismiss').click();
});

test('a dropped image opens, and its damage is told and leads to the bytes', async () => {
  const damaged = extVolume(fresh('damaged.img'), { 'broken/inside.txt': 'text' });
  const bytes = fs.readFileSync(damaged);
  const recordLength = bytes.indexOf('inside.txt') - 4;
  bytes[recordLength] = 3;
  fs.writeFileSync(damaged, bytes);
  const devTools = await page.context().newCDPSession(page);
  const drag = { x: 600, y: 300, data: { items: [], files: [damaged], dragOperationsMask: 1 } };
  await devTools.send('Input.dispatchDragEvent', { type: 'dragEnter', ...drag });
  await page.getByText('Drop to open').waitFor();
  await devTools.send('Input.dispatchDragEvent', { type: 'drop', ...drag });

  await files.row('broken').dblclick();
  await expectText(page.getByRole('main').getByRole('alert'), 'This folder cannot be read');
  await button(/^\d problems?$/).click();
  await button(`0x${(recordLength - 4).toString(16)}`).click();
  await expectTab('Hex');
  await desktop.menu('closeImage');
  await sidebar(/damaged\.img/).waitFor({ state: 'detached' });
});

test('closed images are offered as recent ones, beside the sample', async () => {
  await desktop.menu('closeImage');
  await expectTitle(`${path.basename(disk)} – Strata`);
  await desktop.menu('closeImage');
  await expectTitle('Strata');
  await button(/disk\.img/).click();
  await files.expectNames(['lost+found', 'notes.txt']);
  await desktop.menu('closeImage');
  await button('Try the sample').click();
  await files.list.getByRole('option').first().waitFor();
});
