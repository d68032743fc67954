"""Where time, order and space slots sit in a matrix index."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Register:
    """`width` adjacent qubits from `start` up; the lowest is the least significant bit."""

    name: str
    start: int
    width: int

    @property
    def qubits(self) -> range:
        """The indices of its qubits."""
        return range(self.start, self.start + self.width)

    @property
    def size(self) -> int:
        """The number of values the register can hold."""
        return 1 << self.width

    def low(self, width: int) -> "Register":
        """The `width` least significant qubits."""
        if width == self.width:
            return self
        return Register(f"{self.name}[0:{width}]", self.start, width)

    def part(self, name: str, start: int, width: int) -> "Register":
        """`width` of its qubits from its bit `start` up, under a name of their own."""
        if width == self.width:
            return self
        return Register(f"{self.name}.{name}", self.start + start, width)

    def above(self, count: int) -> "Register":
        """All but the `count` least significant qubits."""
        if not count:
            return self
        return Register(f"{self.name}[{count}:]", self.start + count, self.width - count)


@dataclass(frozen=True)
class Layout:
    """The index (time, order, slot alpha-1, ..., slot 0), most significant first.

    The order register holds j - 1 for the Carleman order j. At that order slots 0 ... j-1 are
    live, and the entries with any higher slot non-zero are padding.
    """

    time_bits: int
    slot_bits: int
    alpha: int

    @property
    def order(self) -> Register:
        """The register of the Carleman order, above all slots."""
        return Register("order", self.alpha * self.slot_bits, (self.alpha - 1).bit_length())

    @property
    def time(self) -> Register:
        """The register of the time level, on top."""
        return Register("time", self.order.start + self.order.width, self.time_bits)

    @property
    def num_qubits(self) -> int:
        """The qubits of all registers together."""
        return self.time.start + self.time_bits

    def slot(self, k: int) -> Register:
        """The register that holds the index of factor k of v ⊗ v ⊗ ..., counted from 0."""
        return self.slots(k, k + 1)

    def slots(self, first: int, stop: int) -> Register:
        """Slots `first` ... `stop` - 1 as one register, which may be empty."""
        name = f"slot{first}" if stop == first + 1 else f"slots[{first}:{stop}]"
        return Register(name, first * self.slot_bits, (stop - first) * self.slot_bits)

    @property
    def registers(self) -> list[Register]:
        """All registers that hold a qubit, least significant first."""
        every = [*map(self.slot, range(self.alpha)), self.order, self.time]
        return [register for register in every if register.width]
