/* The small entry file in `dist` that loads a bundle from `dist/lib`. */

import { partLoader } from './cached-script';

/** Set by the build. */
declare const BUNDLE: string;
declare const ENTRY: string;

partLoader(BUNDLE, __filename, require)(ENTRY);
