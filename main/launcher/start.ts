/* The small file that stands in `dist` for each bundle in `dist/lib`. */

import { partLoader } from './cached-script';

/** Set by the build. */
declare const BUNDLE: string;
declare const ENTRY: string;

partLoader(BUNDLE, __filename, require)(ENTRY);
