import { createColors } from 'picocolors';
import { DiffReport } from '../report';
import { Line, printable, Tone } from './lines';
import { outline, titleOf } from './outline';

const VALUE_WIDTH = 400;

export function renderText(report: DiffReport, { colour }: { readonly colour: boolean }): string {
  const { bold, dim, green, red, yellow } = createColors(colour);
  const paint: Record<Tone, (text: string) => string> = {
    plain: String,
    quiet: dim,
    added: green,
    removed: red,
    changed: yellow,
    danger: red,
  };
  const renderLine = ({ tone, depth, text, aside, url }: Line) => {
    const link = url === undefined || text.includes(url) ? '' : dim(`  ${printable(url)}`);
    return `  ${'    '.repeat(depth)}${paint[tone](text)}${aside ? dim(`  [${aside}]`) : ''}${link}`;
  };
  const sections = outline(report, VALUE_WIDTH).map(({ heading, weight, lines }) =>
    weight === 'aside' ? dim(heading) : [bold(heading), ...lines.map(renderLine)].join('\n'),
  );
  return [bold(`${titleOf(report)}: ${printable(report.summary)}`), ...sections].join('\n\n');
}
