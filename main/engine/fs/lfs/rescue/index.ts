import type { Rescue } from '../../api/rescue';
import { rebuild } from './rebuild';
import { startsOf } from './starts';

export const rescue: Rescue = { startsOf, rebuild };
