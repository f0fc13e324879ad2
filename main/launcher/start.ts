/* The small file that stands in `dist` for each bundle in `dist/lib`. */

import { runBundle } from './cached-script';

/** Set by the build. */
declare const BUNDLE: string;

runBundle(BUNDLE, __filename, require);
