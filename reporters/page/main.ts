import { byId, control } from './dom.js'
import { Explorer } from './explorer.js'
import { decode } from './model.js'

const chooser = byId<HTMLSelectElement>('view')
const sections = [...document.querySelectorAll<HTMLElement>('[data-view]')]
let explorer: Explorer | undefined

/** Shows one benchmark or profile. Its stacks are decoded on demand. */
async function show(view: string): Promise<void> {
  chooser.value = view
  for (const section of sections) section.hidden = section.dataset.view !== view
  const payload = sections[Number(view)].querySelector('script')?.textContent
  byId('details').setAttribute('aria-busy', 'true')
  try {
    const model = payload ? await decode(payload) : undefined
    // The user chose another view while this one was being decoded.
    if (chooser.value !== view) return
    const suspect = document.querySelector<HTMLElement>(`[data-show="${view}"][data-symbol]`)
    explorer = model && new Explorer(model, suspect?.dataset)
    byId('failure').hidden = true
  } catch (error) {
    explorer = undefined
    byId('failure').hidden = false
    byId('failure').textContent =
      `Cannot show the stacks (${String(error)}). Check that the file is whole and the browser recent.`
  }
  byId('explorer').hidden = !explorer
  byId('details').setAttribute('aria-busy', 'false')
}

for (const button of document.querySelectorAll<HTMLElement>('[data-show]')) {
  button.onclick = async () => {
    await show(button.dataset.show!)
    byId('details').scrollIntoView()
    if (button.dataset.symbol !== undefined) explorer?.reveal(button.dataset)
    else chooser.focus({ preventScroll: true })
  }
}

chooser.onchange = () => show(chooser.value)
byId('explorer').onsubmit = (event) => event.preventDefault()

addEventListener('keydown', (event) => {
  if (event.key !== '/' || !explorer || (event.target as Element).matches('[type="search"]')) return
  event.preventDefault()
  control('search').focus()
})

// A phone's height changes with its address bar; only the width decides which boxes fit.
let width = innerWidth
addEventListener('resize', () => {
  if (innerWidth !== width) explorer?.redraw()
  width = innerWidth
})

void show('0')
