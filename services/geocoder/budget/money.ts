export const toMicros = (amount: number): number => Math.round(amount * 1e6);

/** At least two decimals, and as many more as the amount has. */
export const formatMicros = (micros: number): string => (micros / 1e6).toFixed(6).replace(/0{1,4}$/, '');
