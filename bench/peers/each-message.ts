// What most teams write first: one call and one send for each record, in turn.
import { consumer, decode, encode, send, settings } from './loop.js';

type Reply = { results: [{ geometry: { location: { lat: number; lng: number } } }] };

await consumer.run({
  async eachMessage({ message }) {
    const request = decode(message);
    const url = `${settings.providerUrl}/maps/api/geocode/json?address=${encodeURIComponent(request.query!)}`;
    const { lat, lng } = ((await (await fetch(url)).json()) as Reply).results[0].geometry.location;
    await send([encode(message, request, { lat, lon: lng })]);
  },
});
