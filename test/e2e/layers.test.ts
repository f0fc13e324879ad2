import fs from 'node:fs';
import path from 'node:path';
import { launch } from '../support/desktop';
import { luksVolume, PASSPHRASE, quickArgon2 } from '../support/luks';
import { stripeAround } from '../support/md-arrays';
import { scratch } from '../support/scratch';
import { eventually, expectText, expectWidth, extVolume, fatVolume, filesView, picture } from './fixture';

const fresh = scratch();
let desktop, disks, card;

beforeAll(() => {
  const plain = extVolume(fresh('plain.img'), { 'photo.png': picture(77) });
  const luks = luksVolume(fresh('luks.img'), plain, { kdf: quickArgon2() });
  disks = stripeAround(fs.readFileSync(luks), 'pool').map((bytes, index) => {
    const file = fresh(`disk${index}.img`);
    fs.writeFileSync(file, bytes);
    return file;
  });
  card = fatVolume(fresh('card.img'), { 'a.txt': 'a' });
});
afterEach(() => desktop?.close());

const levels = (page) =>
  page
    .getByRole('tree', { name: 'Images and volumes' })
    .getByRole('treeitem')
    .evaluateAll((rows) => rows.map((row) => Number(row.getAttribute('aria-level'))));

test('the window asks for the missing disk and the passphrase, and follows a file down to a disk', async () => {
  desktop = await launch({ images: [disks[0]] });
  const { page } = desktop;
  await expectText(page.getByRole('main'), /is incomplete/);
  await desktop.answerDialog(disks[1]);
  await page.getByRole('button', { name: 'Add a missing disk…' }).click();
  await page.getByRole('button', { name: 'Unlock…' }).click();
  const field = page.getByLabel('Passphrase', { exact: true });
  await field.fill('incorrect horse');
  await field.press('Enter');
  await expectText(page.getByRole('dialog').getByRole('alert'), 'That passphrase is wrong.');
  await field.fill(PASSPHRASE);
  await field.press('Enter');

  const files = filesView(page);
  await files.row('photo.png').click();
  await expectWidth(files.inspector.locator('img'), 77);
  expect(await levels(page)).toEqual([1, 2, 2, 3, 4]);
  await desktop.menu('view:hex');
  const places = page.getByRole('list', { name: 'Through the layers' });
  await expectText(places, /LUKS2[^]*RAID 0/);
  await places.getByRole('button').last().click();
  await expectText(page.getByRole('list', { name: 'Owners' }), '/photo.png');
  const source = page.getByRole('combobox', { name: 'Bytes of' }).locator('option:checked');
  await eventually(async () => expect(await source.textContent()).toMatch(/Whole disk|disk1\.img/));
  await desktop.menu('back');
  await eventually(async () => expect(await source.textContent()).toMatch(/LUKS2/));

  const stored = fs
    .readdirSync(desktop.userData, { recursive: true, withFileTypes: true })
    .filter((each) => each.isFile());
  const leaks = stored.filter((each) => fs.readFileSync(path.join(each.parentPath, each.name)).includes(PASSPHRASE));
  expect(leaks).toEqual([]);
  expect(desktop.errors).toEqual([]);
}, 120_000);

test('disks that are passed together and share a set open as one image, and the others apart', async () => {
  desktop = await launch({ images: [disks[0], card, disks[1]] });
  await eventually(async () => expect(await levels(desktop.page)).toEqual([1, 2, 2, 3, 1, 2]));
  expect(desktop.errors).toEqual([]);
}, 120_000);
