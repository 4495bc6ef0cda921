// The command of the tool that gives what a view shows.

let database = '';

/** @param {string} path */
export function nameDatabase(path) {
  database = path.startsWith('-') ? `./${path}` : path;
}

/**
 * So that a shell reads it back, and so that nothing in it is hidden from whoever pastes it.
 * @param {string} word
 */
function quoted(word) {
  if (/^[\w%+,./:=@-]+$/.test(word)) return word;
  if (!/[\p{Cc}\p{Cf}]/u.test(word)) return `'${word.replaceAll('\'', '\'\\\'\'')}'`;
  const bytes =
      (/** @type {string} */ letter) => [...new TextEncoder().encode(letter)]
                                            .map(
                                                (byte) =>
                                                    `\\x${byte.toString(16).padStart(2, '0')}`)
                                            .join('');
  return `$'${word.replace(/[\p{Cc}\p{Cf}\\'!]/gu, bytes)}'`;
}

/**
 * @param {string} verb
 * @param {string[]} nodes
 * @param {Record<string, string|string[]|boolean|undefined>} options Without those that are empty.
 */
export function command(verb, nodes = [], options = {}) {
  const flags = Object.entries(options).flatMap(([option, value]) => {
    if (value === true) return [option];
    return [value || []].flat().flatMap(
        (text) => text.startsWith('-') ? [`${option}=${text}`] : [option, text]);
  });
  const rest = nodes.some((node) => node.startsWith('-')) ? [...flags, '--', ...nodes] :
                                                            [...nodes, ...flags];
  return ['roledb', verb, database, ...rest].map(quoted).join(' ');
}
