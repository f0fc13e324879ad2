import fs from 'node:fs';
import path from 'node:path';
import { launch } from '../support/desktop';
import { native } from '../support/native';
import { scratch } from '../support/scratch';
import { filesView } from './fixture';

const fresh = scratch();
let desktop, page;

beforeAll(async () => {
  const [image, text] = [fresh('ntfs.img'), fresh('text')];
  fs.writeFileSync(text, 'text');
  fs.writeFileSync(image, Buffer.alloc(2 << 20));
  native('mkntfs', ['-FQq', image]);
  native('ntfscp', [image, text, 'a.txt']);
  native('ntfscp', ['-N', 'note', image, text, 'a.txt']);
  desktop = await launch({ images: [image], size: [1280, 720] });
  page = desktop.page;
});
afterAll(() => desktop?.close());

const button = (name) => page.getByRole('button', { name, exact: true });

async function exportFile(format, streams) {
  const out = fresh();
  fs.mkdirSync(out);
  await filesView(page).row('a.txt').click();
  await button('Export…').click();
  await page.getByRole('radio', { name: format }).check();
  await page.getByRole('checkbox', { name: 'Include named streams' }).setChecked(streams);
  await desktop.answerDialog(out);
  await button('Choose a folder…').click();
  await button('Show in folder').waitFor();
  return out;
}

test('an export tells of streams that it left out, and its CSV is marked as UTF-8', async () => {
  const out = await exportFile('CSV', false);
  await page.getByText('1 named stream left out').first().waitFor();
  expect(fs.readFileSync(path.join(out, 'strata-manifest.csv'), 'utf8')).toMatch(/^\ufeffpath,[^]*ntfs\.img/);
  await button('Dismiss').click();
});

test('an export takes streams on request, and lists them in DFXML', async () => {
  const out = await exportFile('DFXML', true);
  expect(fs.readFileSync(path.join(out, 'a.txt:note'), 'utf8')).toBe('text');
  expect(fs.readFileSync(path.join(out, 'strata-manifest.xml'), 'utf8')).toContain('<filename>a.txt:note</filename>');
});
