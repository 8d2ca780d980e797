export function byId<T extends HTMLElement = HTMLElement>(id: string): T {
  return document.getElementById(id) as T
}

/** Strings become text nodes, never markup. */
export function element<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  className: string,
  ...children: (Node | string)[]
): HTMLElementTagNameMap[Tag] {
  const made = document.createElement(tag)
  if (className) made.className = className
  made.append(...children)
  return made
}

export function linkButton(text: string, onClick: () => void): HTMLButtonElement {
  const button = element('button', 'link', text)
  button.type = 'button'
  button.title = text
  button.onclick = onClick
  return button
}

/** A control of the explorer's form, by name. A group of radio buttons has a `value` too. */
export function control(name: string): HTMLInputElement {
  return byId<HTMLFormElement>('explorer').elements.namedItem(name) as HTMLInputElement
}
