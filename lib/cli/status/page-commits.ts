import { caveatOf, Commit, CommitRange } from '../../plan/commits';
import { shortRevision } from '../../state/pipeline/executions';
import { lackedWords } from './commits';
import { Content, html, Markup } from './markup';
import { Status } from './model';

/** More stand in the gate's report, and at the provider. */
const MOST_COMMITS = 30;

/** What the releases at the gates bring, and with `--commits` what the stages lack. */
export function commitItems({ waiting = [], lacking = [] }: Status): Markup[] {
  return [
    ...waiting.map((range) => item(`An approval brings ${range.stages.join(', ')}:`, range)),
    ...lacking.map((lack) => item(lackedWords(lack), lack)),
  ];
}

function item(heading: string, { commits = [], basis = 'clone', isCut, url }: Partial<CommitRange>): Markup {
  const more = commits.length - MOST_COMMITS;
  const remarks = [more > 0 && `And ${more} more. `, commits.length > 0 && caveatOf({ basis, isCut }), ' '];
  const footer = html`<p class="quiet small">${remarks}${url !== undefined && linked(url, 'Compare')}</p>`;
  return html`<li>
    <p><b>${heading}</b></p>
    ${commits.slice(0, MOST_COMMITS).map(commitRow)}${footer}
  </li>`;
}

function commitRow({ revision, message, author, url }: Commit): Markup {
  const cells = [
    linked(url, html`<code>${shortRevision(revision)}</code>`),
    html`<span>${message}</span>`,
    html`<span class="quiet">${author}</span>`,
  ];
  return html`<div class="row">${cells}</div>`;
}

function linked(url: string | undefined, content: Content): Content {
  return url?.startsWith('https://') ? html`<a href="${url}" rel="noreferrer">${content}</a>` : content;
}
