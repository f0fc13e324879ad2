import type { Rescue } from '../../../volume/rescue';
import { rebuild } from './rebuild';
import { startsOf } from './starts';

export const rescue: Rescue = { startsOf, rebuild };
