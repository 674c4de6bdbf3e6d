import { google } from './google.js';
import { local } from './local/index.js';
import { nominatim } from './nominatim.js';
import type { ProviderType } from './provider.js';

/** Loading these is cheap: undici and the XML, ZIP and CSV readers load only once a provider needs them. */
export const BUILT_IN_PROVIDER_TYPES: readonly ProviderType[] = [local, google, nominatim];
