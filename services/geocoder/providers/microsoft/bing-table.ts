// Dataflow's delimited output, schema 2.0. Its columns are named by their XML paths, so a row is read as an entity.
import { childOf, type XmlElement } from '../../formats/xml.js';
import { readDelimited } from '../parts/delimited.js';
import { list, object, text } from '../parts/json.js';

export const isTable = (body: Buffer): boolean => /^\s*Bing Spatial Data Services/.test(body.toString('utf8', 0, 40));

const emptyElement = (name: string): XmlElement => ({ name, attributes: {}, children: [], text: '' });

function add(parent: XmlElement, name: string): XmlElement {
  const child = emptyElement(name);
  parent.children.push(child);
  return child;
}

/** Only the method is taken: published rows have latitude and longitude swapped inside this JSON. */
function addPoints(response: XmlElement, json: string): void {
  let points: unknown;
  try {
    points = JSON.parse(json);
  } catch {
    return;
  }
  for (const { CalculationMethod, UsageTypes } of list(points).map(object)) {
    const attributes = { CalculationMethod: text(CalculationMethod) ?? '', UsageTypes: [UsageTypes].flat().join() };
    add(response, 'GeocodePoint').attributes = attributes;
  }
}

function toEntity(header: readonly string[], cells: readonly string[]): XmlElement {
  const entity = emptyElement('GeocodeEntity');
  for (const [index, column] of header.entries()) {
    const value = cells[index];
    if (!value) continue;
    const path = column.split('/');
    const name = path.pop() ?? '';
    const owner = path.reduce((parent, step) => childOf(parent, step) ?? add(parent, step), entity);
    if (name === 'StatusCode') add(owner, name).text = value;
    else if (name === 'GeocodePoints') addPoints(owner, value);
    else owner.attributes[name] = value;
  }
  return entity;
}

export async function* readTable(body: Buffer): AsyncGenerator<XmlElement> {
  const rest = body.subarray(body.indexOf('\n') + 1);
  const delimiter = /[|\t,]/.exec(rest.toString('utf8', 0, 200))?.[0] ?? ',';
  let header: string[] | undefined;
  for await (const cells of readDelimited(rest, delimiter)) {
    if (header) yield toEntity(header, cells);
    else header = cells;
  }
}
