import fs from 'node:fs';
import path from 'node:path';
import { launch } from '../support/desktop';
import { native } from '../support/native';
import { scratch } from '../support/scratch';
import { expectText, expectWidth, extVolume, filesView, partitionedDisk, picture, sha256 } from './fixture';

// One visit to one image: each test starts where the last one ended.

jest.setTimeout(120_000);
const fresh = scratch();

const BEACH = picture(200);
const LOST = picture(173);
const KEPT = {
  'holiday/beach.png': BEACH,
  'holiday/day two/hills.png': picture(240),
  'holiday/día uno.txt': 'It rained.\n',
};

let desktop, page, files, volume, image, original;

beforeAll(async () => {
  volume = extVolume(fresh('ext4'), { ...KEPT, 'holiday/lost.png': LOST, 'other.txt': 'x' }, ['holiday/lost.png']);
  image = partitionedDisk(fresh('card.img'), [volume]);
  original = fs.readFileSync(image);
  desktop = await launch({ size: [1280, 720] });
  page = desktop.page;
  files = filesView(page);
});
afterAll(() => desktop?.close());
afterEach(() => expect(desktop.errors.splice(0)).toEqual([]));

const view = (name) => page.getByRole('tabpanel', { name });
const button = (name) => page.getByRole('button', { name, exact: typeof name === 'string' });
const hexOffsetOf = (bytes) => `0x${original.indexOf(bytes).toString(16)}`;

async function backToThePhoto() {
  await button('Back').click();
  await files.expectSelected(['beach.png']);
}

test('open an image and preview a photo', async () => {
  await desktop.answerDialog(image);
  await button('Open an image…').click();
  await files.row('holiday').dblclick();
  await files.expectNames(['day two', 'beach.png', 'día uno.txt']);
  await files.row('beach.png').click();
  await expectWidth(files.inspector.getByRole('img', { name: 'Preview of beach.png' }), 200);
  await expectText(files.inspector.getByRole('table', { name: 'Extents' }), hexOffsetOf(BEACH));
});

test('jump to its bytes', async () => {
  await button('Show in Hex').click();
  await expectText(view('Hex'), `Offset ${hexOffsetOf(BEACH)}`);
  await expectText(view('Hex').getByRole('list', { name: 'Owners' }), '/holiday/beach.png');
  await backToThePhoto();
});

test('jump to its inode', async () => {
  const [, inode] = /Inode: (\d+)/.exec(native('debugfs', ['-R', 'stat holiday/beach.png', volume]));
  await button(`Inode ${inode}`).click();
  await expectText(view('Structures').getByRole('treeitem', { selected: true }), new RegExp(`inode ${inode}\\b`, 'i'));
  const size = view('Structures').getByRole('option', { name: /i_size_lo/ });
  await expectText(size, new RegExp(`\\b${BEACH.length}\\b`));
  await backToThePhoto();
});

test('find a deleted photo by the scan, and save it', async () => {
  await page.getByRole('tab', { name: 'Recover' }).click();
  await button('Start the scan').click();
  await button('Show 1 photo').click();
  await page.getByRole('listbox', { name: 'Gallery' }).getByRole('option').click();
  await expectWidth(
    view('Recover')
      .getByRole('img', { name: /^Preview of/ })
      .last(),
    173,
  );

  const out = fresh('recovered');
  fs.mkdirSync(out);
  await desktop.answerDialog(out);
  await button('Export selected…').click();
  await button('Choose a folder…').click();
  await button('Show in folder').waitFor();
  const saved = fs.readdirSync(out, { recursive: true }).filter((name) => name.endsWith('.png'));
  expect(saved.map((name) => sha256(fs.readFileSync(path.join(out, name))))).toEqual([sha256(LOST)]);
  await button('Dismiss').click();
});

test('export a folder whose hashes match, and leave the image as it was', async () => {
  const out = fresh('exported');
  fs.mkdirSync(out);
  await page.getByRole('tab', { name: 'Files' }).click();
  await files.folder('Photos').click();
  await files.row('holiday').click();
  await button('Export…').click();
  await page.getByRole('radio', { name: 'JSON' }).check();
  await desktop.answerDialog(out);
  await button('Choose a folder…').click();
  await button('Show in folder').waitFor();

  const hashes = Object.fromEntries(Object.entries(KEPT).map(([name, contents]) => [`/${name}`, sha256(contents)]));
  const written = fs.readdirSync(out, { recursive: true }).filter((name) => fs.statSync(path.join(out, name)).isFile());
  const manifest = written.find((name) => name.endsWith('.json'));
  const exported = written.filter((name) => name !== manifest);
  expect(
    Object.fromEntries(exported.map((name) => [`/${name}`, sha256(fs.readFileSync(path.join(out, name)))])),
  ).toEqual(hashes);
  const listed = JSON.parse(fs.readFileSync(path.join(out, manifest), 'utf8')).entries.filter(
    ({ type }) => type === 'file',
  );
  expect(Object.fromEntries(listed.map((entry) => [entry.path, entry.sha256]))).toEqual(hashes);
  expect(sha256(fs.readFileSync(image))).toBe(sha256(original));
});
