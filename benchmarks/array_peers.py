"""The 14-transform `lrei1` step in NumPy and in JAX, each as fast as we could write it.

Multipliers are computed once, with the normalisation folded in. Each peer comes in two forms,
with its transforms in one batch or one by one, and the benchmark takes the faster.
"""

import numpy as np
import scipy.fft

import goodboussinesq as gb


class FastForm:
    """The multipliers of the step, for an even n on [−π, π), and data with z_t of mean zero."""

    def __init__(self, grid: gb.Grid, tau: float, z0: np.ndarray) -> None:
        self.n, self.points, self.mean = grid.n, 3 * grid.n // 2, z0.mean()
        self.u0 = np.fft.fft(z0 - self.mean, norm="forward")
        active = (grid.k != 0) & (np.arange(grid.n) != grid.n // 2)
        k = np.where(grid.k == 0, 1, grid.k)
        E, J = (
            np.exp(-1j * tau * k**2),
            tau * np.exp(-1j * tau * k**2) * np.sinc(tau * k**2 / np.pi),
        )
        omega = np.sqrt(k**2 + k**4)
        flow = np.exp(1j * tau * omega) * (grid.k != 0)
        kick = 1j * k**2 / omega * flow
        # Fields: u, u/E, the two real fields in one, and four multiples of g.
        self.on_u = active * np.array([k**0, 1 / E, (1 + 1j / E) / (1j * k)])
        self.on_g = active * np.array([(1 + 1j * E) / (1j * k), k**2, J, k * E, 1 / E])
        on_products = [
            1 / k,
            -E / k,
            0.5j * E**2 / k**2 - tau,
            -2 * J / k**2,
            2 / k**2,
            1j * E / k**3,
            -1j / (k**2 * E),
        ]
        self.on_products = active * kick / (4 * self.points) * np.array(on_products)
        self.linear_u, self.linear_g = flow + kick * self.mean * tau, kick * self.mean * J

    def z(self, u: np.ndarray) -> np.ndarray:
        return np.fft.ifft(np.asarray(u), norm="forward").real + self.mean


def numpy_run(form: FastForm, steps: int, batched: bool) -> np.ndarray:
    half, u = form.n // 2, form.u0.copy()
    g, fields, products = np.zeros_like(u), *np.empty((2, 7, form.points), dtype=complex)
    halves = (slice(half), slice(half)), (slice(half, None), slice(-half, None))

    def transform(function, rows, norm):
        for part in [rows] if batched else rows:
            function(part, norm=norm, overwrite_x=True)

    for _ in range(steps):
        np.conjugate(u[:0:-1], out=g[1:])
        for modes, place in halves:
            np.multiply(form.on_u[:, modes], u[modes], out=fields[:3, place])
            np.multiply(form.on_g[1:, modes], g[modes], out=fields[3:, place])
            fields[2, place] += form.on_g[0, modes] * g[modes]
        fields[:, half:-half] = 0
        transform(scipy.fft.ifft, fields, "forward")
        np.multiply(fields[0], fields[2].real, out=products[0])
        np.multiply(fields[1], fields[2].imag, out=products[1])
        np.conjugate(fields[:2], out=fields[:2])
        for row, (left, right) in enumerate([(0, 0), (0, 3), (3, 4), (5, 6), (1, 1)], start=2):
            np.multiply(fields[left], fields[right], out=products[row])
        transform(scipy.fft.fft, products, "backward")
        u *= form.linear_u
        u += form.linear_g * g
        for modes, place in halves:
            products[:, place] *= form.on_products[:, modes]
            u[modes] += products[:, place].sum(axis=0)
    return form.z(u)


def jax_runner(form: FastForm, steps: int, batched: bool):
    """A compiled function that takes the steps and returns z."""
    import jax
    import jax.numpy as jnp

    jax.config.update("jax_enable_x64", True)
    half = form.n // 2
    # JAX's inverse transform divides by the length, and each product has two fields.
    on_products = form.on_products * form.points**2

    def transform(function, rows):
        return function(jnp.stack(rows)) if batched else [function(row) for row in rows]

    def step(_, u):
        g = jnp.roll(u[::-1], 1).conj()
        spectra = [m * u for m in form.on_u] + [m * g for m in form.on_g[1:]]
        spectra[2] += form.on_g[0] * g
        padded = [jnp.concatenate([s[:half], jnp.zeros(half, complex), s[half:]]) for s in spectra]
        a, b, reals, k2g, Jg, kEg, g_E = transform(jnp.fft.ifft, padded)
        plain, Eg = a.conj(), b.conj()
        rows = [a * reals.real, b * reals.imag, plain**2, plain * k2g, k2g * Jg, kEg * g_E, Eg**2]
        sums = transform(jnp.fft.fft, rows)
        kept = (jnp.concatenate([s[:half], s[-half:]]) for s in sums)
        quadratic = sum(m * s for m, s in zip(on_products, kept, strict=True))
        return form.linear_u * u + form.linear_g * g + quadratic

    compiled = jax.jit(lambda u: jax.lax.fori_loop(0, steps, step, u))
    return lambda: form.z(compiled(form.u0))
