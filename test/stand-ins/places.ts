/** The one place where every stand-in puts an address: inside the United States, and different for each text. */
export function coordinatesFor(address: string): { lat: number; lon: number } {
  let first = 0x811c9dc5;
  let second = 0x9e3779b9;
  for (let index = 0; index < address.length; index++) {
    first = Math.imul(first ^ address.charCodeAt(index), 0x01000193);
    second = Math.imul(second ^ first, 0x85ebca6b) ^ (second >>> 13);
  }
  return { lat: (33e6 + ((first >>> 0) % 8e6)) / 1e6, lon: (-112e6 + ((second >>> 0) % 27e6)) / 1e6 };
}
