import { FALLBACK, fallbackElectron } from './fallback';
import { OFFICIAL_VERSION, officialElectron } from './official';

export interface Runtime {
  executable: string;
  version: string;
  fallback: boolean;
}

/**
 * Gets the official Electron for the copy of Strata at `root`, or else the pinned fallback.
 * `STRATA_ELECTRON=fallback` selects that directly.
 */
export async function getElectron(root: string, announce: (line: string) => void): Promise<Runtime> {
  const choice = process.env.STRATA_ELECTRON;
  if (choice && choice !== 'fallback') throw new Error(`STRATA_ELECTRON is "${choice}". Unset it, or use "fallback".`);
  let reason = 'STRATA_ELECTRON selects it';
  if (!choice) {
    try {
      return { executable: await officialElectron(root, announce), version: OFFICIAL_VERSION, fallback: false };
    } catch (error) {
      reason = (error as Error).message;
    }
  }
  if (process.platform !== 'linux' || process.arch !== 'x64') {
    if (choice) throw new Error('The fallback Electron is only for Linux x64. Unset STRATA_ELECTRON.');
    const wayOut = 'Set ELECTRON_MIRROR to use a mirror, or ELECTRON_GET_USE_PROXY=1 to use a proxy';
    throw new Error(`The window needs Electron ${OFFICIAL_VERSION}, but ${reason}. ${wayOut}.`);
  }
  announce(`Using the fallback Electron ${FALLBACK.version} from ${FALLBACK.package}: ${reason}.`);
  return { executable: fallbackElectron(), version: FALLBACK.version, fallback: true };
}
