// Package neural evaluates small, fully connected networks in fixed point.
package neural

import (
	"encoding/binary"
	"errors"
	"math/bits"
	"slices"
)

// Fixed-point scales.
const (
	One       = 256  // an input or activation of 1, and a cost of one bit
	WeightOne = 2048 // a weight or bias of 1
)

// A Layer maps its inputs to len(Bias) outputs.
type Layer struct {
	Bias    []int16
	Weights []int16 // for each input in turn, its weight in every output
}

// A Network is layers with a rectifier between each and the next. Its outputs
// are the base-2 logarithms of the odds of its classes.
type Network []Layer

// Costs returns, for each class, how unlikely it is: -log2 of its probability.
func (n Network) Costs(in []int32) []int32 {
	for _, layer := range n {
		in = layer.apply(in)
	}
	top := slices.Max(in)
	var sum uint32
	for _, v := range in {
		sum += exp2(top - v)
	}
	total := top + log2(sum)
	for i, v := range in {
		in[i] = total - v
	}
	return in
}

// apply skips inputs that are not positive, which is also the rectifier.
func (l Layer) apply(in []int32) []int32 {
	out := make([]int32, len(l.Bias))
	for j, b := range l.Bias {
		out[j] = int32(b) * One
	}
	// Two inputs at a time halves the loads and stores of out.
	var held []int16
	var heldValue int32
	for i, v := range in {
		if v <= 0 {
			continue
		}
		weights := l.Weights[i*len(out):][:len(out)]
		if held == nil {
			held, heldValue = weights, v
			continue
		}
		held = held[:len(out)]
		for j := range out {
			out[j] += v*int32(weights[j]) + heldValue*int32(held[j])
		}
		held = nil
	}
	for j, w := range held {
		out[j] += heldValue * int32(w)
	}
	for j := range out {
		out[j] /= WeightOne
	}
	return out
}

// exp2 and log2 are straight between powers of two, and so within a tenth of
// a bit. They write a probability of 1 as 1<<certain.
const certain = 20

func exp2(cost int32) uint32 {
	return uint32(2*One-cost%One) << (certain - 9) >> uint32(cost/One)
}

// Share returns, in thousandths, the probability of costs[i] among costs.
func Share(costs []int32, i int) int {
	least, sum := slices.Min(costs), int64(0)
	for _, cost := range costs {
		sum += int64(exp2(cost - least))
	}
	return int(1000 * int64(exp2(costs[i]-least)) / sum)
}

func log2(p uint32) int32 {
	whole := bits.Len32(p) - 1
	return int32(whole-certain)*One + int32(p>>(whole-8)) - One
}

// Append appends the network's numbers to buf.
func (n Network) Append(buf []byte) []byte {
	for _, l := range n {
		for _, v := range slices.Concat(l.Bias, l.Weights) {
			buf = binary.LittleEndian.AppendUint16(buf, uint16(v))
		}
	}
	return buf
}

// Parse reads what Append wrote. shape is the number of inputs, and then of
// each layer's outputs.
func Parse(data []byte, shape []int) (n Network, rest []byte, err error) {
	for i, outputs := range shape[1:] {
		numbers := make([]int16, (1+shape[i])*outputs)
		size, err := binary.Decode(data, binary.LittleEndian, numbers)
		if err != nil {
			return nil, nil, errors.New("the network is cut short")
		}
		n, data = append(n, Layer{numbers[:outputs], numbers[outputs:]}), data[size:]
	}
	return n, data, nil
}
