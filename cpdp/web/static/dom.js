// Making elements. Text only ever goes in as text.

/**
 * @param {string} id
 * @returns {any}
 */
export const byId = (id) => document.getElementById(id);

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Partial<HTMLElementTagNameMap[Tag]>} properties
 * @param {(Node | string)[]} children
 * @returns {HTMLElementTagNameMap[Tag]}
 */
export function make(tag, properties = {}, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
}

/**
 * @param {string} label
 * @param {() => void} action
 * @param {Partial<HTMLButtonElement>} more
 */
export const button = (label, action, more = {}) =>
  make("button", { type: "button", onclick: action, ...more }, label);

/**
 * New content for a list, unless it would be the same. The keyboard's place in it is kept.
 * @param {HTMLElement} list
 * @param {unknown} source what the content is made from
 * @param {() => Node[]} content
 */
export function refill(list, source, content) {
  const stamp = JSON.stringify(source);
  if (list.dataset.stamp === stamp) return;
  const controls = () => /** @type {HTMLElement[]} */ ([...list.querySelectorAll("button, input, select")]);
  const place = controls().indexOf(/** @type {HTMLElement} */ (document.activeElement));
  list.dataset.stamp = stamp;
  list.replaceChildren(...content());
  controls()[place]?.focus();
}

/**
 * Shows at a field why its value is refused, or that it no longer is.
 * @param {HTMLElement} field
 * @param {string | undefined} fault
 */
export function mark(field, fault) {
  const line = /** @type {HTMLElement} */ (field.parentElement);
  field.ariaInvalid = fault ? "true" : null;
  const reason = field.dataset.fault;
  field.dataset.fault = fault ?? "";
  if (reason === field.dataset.fault) return;
  line.querySelector(".fault")?.remove();
  if (fault) line.append(make("small", { className: "fault" }, fault));
  if (fault) field.closest("details")?.setAttribute("open", "");
}
