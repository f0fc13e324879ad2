import fs from 'node:fs';
import path from 'node:path';
import { launch } from '../support/desktop';
import { native } from '../support/native';
import { scratch } from '../support/scratch';
import { eventually, expectText, expectWidth, fatVolume, filesView } from './fixture';
import { partitionedDisk, picture, sha256 } from './fixture';

const fresh = scratch();
const [LIVE, DELETED, LOOSE] = [picture(150), picture(160), picture(170)];

let desktop, page, inspector, map, results;

beforeAll(async () => {
  const card = fatVolume(fresh('card.img'), { 'a-live.png': LIVE, 'b-deleted.png': DELETED });
  native('mdel', ['-i', card, '::b-deleted.png']);
  desktop = await launch({ images: [partitionedDisk(fresh('disk.img'), [card])], size: [1280, 720] });
  page = desktop.page;
  inspector = page.getByRole('complementary', { name: 'Inspector' });
  map = page.getByRole('application');
  results = page.getByRole('listbox', { name: 'Results' }).getByRole('option');
});
afterAll(() => desktop?.close());
afterEach(() => expect(desktop.errors.splice(0)).toEqual([]));

const button = (name) => page.getByRole('button', { name, exact: true });
const expectView = (name) => page.getByRole('tab', { name, selected: true }).waitFor();
const expectResults = (count) => eventually(async () => expect(await results.count()).toBe(count));

async function open(file) {
  await desktop.answerDialog(file);
  await page.evaluate(() => window.strata.host('openDialog', {}));
  await page.getByRole('treeitem', { name: path.basename(file) }).waitFor();
}

/** Exports, and gives the paths of what was written. */
async function expectSaved(name, files, manifest = 'JSON') {
  const folder = fresh('saved');
  fs.mkdirSync(folder);
  await desktop.answerDialog(folder);
  await button(name).click();
  await page.getByRole('radio', { name: manifest }).check();
  await button('Choose a folder…').click();
  await button('Show in folder').waitFor();
  await button('Dismiss').click();
  const written = fs.readdirSync(folder, { recursive: true });
  const saved = written.filter((file) => file.endsWith('.png'));
  expect(saved.map((file) => sha256(fs.readFileSync(path.join(folder, file)))).sort()).toEqual(
    files.map(sha256).sort(),
  );
  return written;
}

test('a selected file is outlined on the map, and its cell leads back to it', async () => {
  await filesView(page).row('a-live.png').click();
  await desktop.menu('view:map');
  await expectText(page.getByRole('list', { name: 'Legend' }), /Unknown\s+a-live\.png/);
  await expectText(inspector, /Allocated\s+100%/);
  await inspector
    .getByRole('list', { name: 'Owners' })
    .getByRole('button', { name: '/a-live.png', exact: true })
    .click();
  await expectView('Files');
  await filesView(page).expectSelected(['a-live.png']);
});

test('the map is walked and zoomed by keyboard, and has tooltips', async () => {
  await desktop.menu('view:map');
  await map.press('End');
  await expectText(inspector, /Allocated\s+0%[^]*Free space/);
  await map.press('+');
  await eventually(async () => expect(await map.evaluate((area) => area.scrollTop)).toBeGreaterThan(0));
  await map.press('0');
  await map.locator('canvas').hover({ position: { x: 2, y: 12 } });
  await expectText(page.getByRole('tooltip'), /^Cluster 2\s+Allocated/);
  await map.press('Enter');
  await expectView('Hex');
});

test('a scan names a deleted picture, marks it on the map, and its cell and its runs lead on', async () => {
  await desktop.menu('scan');
  await expectText(results, /b-deleted\.png\s+\/\s+\d{4}-\d\d-\d\d \d\d:\d\d\s+Directory entry\s+Intact/);
  await results.click();
  await button('Show on Map').click();
  await expectText(page.getByRole('list', { name: 'Legend' }), /Found by Recover\s+b-deleted\.png/);
  expect(await page.getByRole('group', { name: 'Partitions' }).locator('path').count()).toBe(1);
  await map.press('ArrowRight');
  await inspector
    .getByRole('list', { name: 'Found by Recover' })
    .getByRole('button', { name: '/b-deleted.png' })
    .click();
  await expectView('Recover');
  await inspector.getByRole('table', { name: 'Byte runs' }).getByRole('button').click();
  await expectView('Hex');
});

test('live files come on request, and what the filters leave is shown and exported', async () => {
  await desktop.menu('view:recover');
  await button('Options').click();
  await page.getByRole('combobox', { name: 'What to scan' }).selectOption({ label: 'Byte range' });
  await page.getByRole('textbox', { name: 'From' }).fill('1G');
  await expectText(page.getByRole('alert'), /Give an offset from 0 to 5 MiB/);
  await page.getByRole('textbox', { name: 'From' }).fill('1M');
  await page.getByRole('checkbox', { name: 'Live files too' }).check();
  await button('Scan again').click();
  await expectResults(2);
  expect(await expectSaved('Export all 2…', [LIVE, DELETED], 'DFXML')).toEqual(
    expect.arrayContaining(['strata-manifest.xml', path.join('volume-1', 'b-deleted.png')]),
  );
  await page.getByRole('searchbox', { name: 'Filter by name' }).fill('*live*');
  await expectResults(1);
  await page.getByRole('combobox', { name: 'State' }).selectOption('guess');
  await button('Show everything').click();
  await expectResults(2);
  expect(await page.getByRole('searchbox', { name: 'Filter by name' }).inputValue()).toBe('');
  await button('Show 1 photo').click();
  const tile = page.getByRole('listbox', { name: 'Gallery' }).getByRole('option');
  await expectWidth(tile.locator('img'), 160);
  await tile.click();
  await expectWidth(inspector.getByRole('img', { name: /^Preview/ }), 160);
  await expectSaved('Export selected…', [DELETED]);
  await page.getByRole('listbox', { name: 'Gallery' }).press('Enter');
  await expectWidth(page.getByRole('region', { name: 'Large preview' }).getByRole('img', { name: /^Preview/ }), 160);
  await button('Show in Hex').click();
  await expectView('Hex');
});

test('an image with no file system has no map, and a scan of every byte finds its picture', async () => {
  const file = fresh('loose.img');
  fs.writeFileSync(file, Buffer.concat([Buffer.alloc(70_001, 7), LOOSE, Buffer.alloc(9000)]));
  await open(file);
  await desktop.menu('view:map');
  await page.getByRole('heading', { name: 'Nothing to map' }).waitFor();
  await button('Scan for files').click();
  await button('Start the scan').click();
  await page.getByRole('heading', { name: 'Nothing was found' }).waitFor();
  await button('Options').click();
  await page.getByRole('checkbox', { name: 'Every byte' }).check();
  await button('Scan again').click();
  await expectText(results, /PNG[^]*0x11171\s+Carved/);
  fs.appendFileSync(file, Buffer.alloc(512));
  await page.getByText(/^The image has changed since this scan/).waitFor();
});

test('cancelling a scan keeps what it has found', async () => {
  const file = fresh('huge.img');
  fs.writeFileSync(file, Buffer.concat([Buffer.alloc(4096), LOOSE]));
  fs.truncateSync(file, 2 ** 40);
  await open(file);
  await desktop.menu('view:recover');
  await page.getByRole('checkbox', { name: 'Carving only' }).check();
  await desktop.menu('scan');
  await expectResults(1);
  await expectText(page.getByRole('group', { name: 'Progress' }), /by their content…[^]*iB\/s · about .* left/);
  await button('Cancel').click();
  await page.getByText(/^Cancelled at \d+%/).waitFor();
  await button('Resume').click();
  await page.getByRole('group', { name: 'Progress' }).getByText('Finding files by their content…').waitFor();
  await button('Cancel').click();
  await button('Resume').waitFor();
  await expectSaved('Export all 1…', [LOOSE]);
});
