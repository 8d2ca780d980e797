const products = Array.from({ length: 2000 }, (_, id) => ({
  id,
  name: `Product ${(id * 7919) % 2000}`,
  cents: 100 + (id % 900),
}))

export function listProducts() {
  return products.toSorted((a, b) => a.cents - b.cents).slice(0, 20)
}

export function priceOrder({ ids }) {
  return { cents: ids.reduce((total, id) => total + products[id].cents, 0) }
}
