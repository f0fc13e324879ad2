import axe from 'axe-core';

/** The serious and critical findings of every axe rule that is on by default, in both themes, as lines of text. */
export async function seriousFindings({ page, menu }) {
  const isDark = () => page.evaluate(() => matchMedia('(prefers-color-scheme: dark)').matches);
  if (await page.evaluate(() => !window.axe)) await page.evaluate(axe.source);
  const first = await findings(page);
  const dark = await isDark();
  await menu(dark ? 'theme:light' : 'theme:dark');
  await page.waitForFunction((was) => matchMedia('(prefers-color-scheme: dark)').matches !== was, dark);
  return [...first, ...(await findings(page))];
}

function findings(page) {
  return page.evaluate(async () => {
    // Colours are judged once they have settled.
    await new Promise((resolve) => requestAnimationFrame(() => requestAnimationFrame(resolve)));
    const ending = document.getAnimations().filter(({ effect }) => effect.getComputedTiming().endTime < Infinity);
    await Promise.allSettled(ending.map(({ finished }) => finished));
    const theme = matchMedia('(prefers-color-scheme: dark)').matches ? 'dark' : 'light';
    const { violations } = await window.axe.run(document, { resultTypes: ['violations'], preload: false });
    return violations
      .filter(({ impact }) => impact === 'serious' || impact === 'critical')
      .flatMap(({ id, nodes }) =>
        nodes.slice(0, 3).map((node) => `${theme}, ${id}: ${node.html} ${node.failureSummary}`),
      );
  });
}
