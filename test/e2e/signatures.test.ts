import fs from 'node:fs';
import path from 'node:path';
import { launch } from '../support/desktop';
import { scratch } from '../support/scratch';
import { eventually, expectText } from './fixture';

const fresh = scratch();
const GOOD = '{"version":1,"signatures":[{"name":"diary","magic":{"text":"DIARY1"},"footer":{"text":"THE END"}}]}';
const BAD = GOOD.replace('magic', 'magik');
let desktop, page, file;
const dialog = () => page.getByRole('dialog', { name: 'Signatures' });
const button = (name) => page.getByRole('button', { name, exact: true });
const ready = () => dialog().locator('.monaco-editor.focused').waitFor();

async function replaceText(text) {
  await ready();
  await page.keyboard.press('ControlOrMeta+A');
  await page.keyboard.press('Delete');
  await page.keyboard.insertText(text);
}

beforeAll(async () => {
  const image = Buffer.alloc(65_536);
  image.write('DIARY1\x01\x02\x03THE END', 4096);
  fs.writeFileSync((file = fresh('raw.img')), image);
  desktop = await launch({ images: [file] });
  page = desktop.page;
  page.setDefaultTimeout(15_000);
  file = path.join(desktop.userData, 'signatures.json');
  await page.getByRole('tab').first().waitFor();
});

afterAll(() => desktop?.close());
afterEach(() => expect(desktop.errors).toEqual([]));

test('the example passes the check, and is not saved unasked', async () => {
  await desktop.menu('signatures');
  await expectText(dialog(), '1 signature: gpx');
  await ready();
  await page.keyboard.press('Escape');
  await dialog().waitFor({ state: 'detached' });
  expect(fs.existsSync(file)).toBe(false);
});

test('a mistake is marked, listed and kept, and holds the scan back', async () => {
  await desktop.menu('view:recover');
  await button('Signatures…').click();
  await replaceText(BAD);
  await expectText(dialog(), 'Line 1, column 44');
  await expectText(dialog(), 'Write "magic"');
  await dialog().locator('.squiggly-error').waitFor();
  await button('Done').click();
  await eventually(() => expect(fs.readFileSync(file, 'utf8')).toBe(BAD));
  await desktop.menu('scan');
  await expectText(dialog(), '1 mistake to mend');
});

test('a scan finds the type once the file is right', async () => {
  await replaceText(GOOD);
  await expectText(dialog(), '1 signature: diary');
  await button('Done').click();
  await desktop.menu('scan');
  await page.getByText('diary file').first().waitFor();
  expect(fs.readFileSync(file, 'utf8')).toBe(GOOD);
});

test('text that cannot be saved says so, and outlasts the dialog', async () => {
  fs.mkdirSync(`${file}.tmp`);
  await desktop.menu('signatures');
  await replaceText(GOOD.replace('diary', 'notes'));
  await expectText(dialog(), 'Not saved');
  await button('Done').click();
  await desktop.menu('signatures');
  await expectText(dialog(), '1 signature: notes');
  expect(fs.readFileSync(file, 'utf8')).toBe(GOOD);
  fs.rmdirSync(`${file}.tmp`);
  await button('Try again').click();
  await eventually(() => expect(fs.readFileSync(file, 'utf8')).toContain('notes'));
});
