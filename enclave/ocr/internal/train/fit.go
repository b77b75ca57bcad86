package main

import (
	"log"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/airtnt/airtnt/enclave/ocr/internal/neural"
)

const (
	learningRate = 0.012
	learned      = 0.02 // an example with less error than this is not worth a backward pass
)

// A layer is neural.Layer in floating point, with room for one example.
type layer struct {
	bias, weights []float32
	out, slope    []float32 // the outputs, and the slope of the loss in each
	active        []int     // the inputs above 0
}

// fit trains a network by stochastic gradient descent on cross-entropy.
func fit(rng *rand.Rand, shape []int, set []example, epochs int) neural.Network {
	layers := make([]layer, len(shape)-1)
	for i := range layers {
		n := shape[i+1]
		layers[i] = layer{bias: make([]float32, n), weights: make([]float32, shape[i]*n), out: make([]float32, n), slope: make([]float32, n)}
		for j := range layers[i].weights {
			layers[i].weights[j] = float32(rng.NormFloat64() * math.Sqrt(2/float64(shape[i])))
		}
	}
	input := make([]float32, shape[0])
	for epoch := range epochs {
		rng.Shuffle(len(set), func(i, j int) { set[i], set[j] = set[j], set[i] })
		wrong := 0
		for i, e := range set {
			for j, v := range e.input {
				input[j] = float32(v) / neural.One
			}
			left := 1 - float64(epoch*len(set)+i)/float64(epochs*len(set))
			if step(layers, input, e.class, float32(learningRate*left)) < 0.5 {
				wrong++
			}
		}
		log.Printf("epoch %d: %.2f%% in doubt", epoch+1, 100*float64(wrong)/float64(len(set)))
	}
	var network neural.Network
	for _, l := range layers {
		network = append(network, neural.Layer{Bias: quantize(l.bias), Weights: quantize(l.weights)})
	}
	return network
}

// step learns from one example, and returns the probability that it gave the right class.
func step(layers []layer, input []float32, class int, rate float32) float32 {
	in := input
	for i := range layers {
		layers[i].forward(in)
		in = layers[i].out
	}
	last := &layers[len(layers)-1]
	top, sum := slices.Max(last.out), float32(0)
	for j, v := range last.out {
		last.slope[j] = 0
		if v-top > -16 {
			last.slope[j] = float32(math.Exp2(float64(v - top)))
		}
		sum += last.slope[j]
	}
	for j := range last.slope {
		last.slope[j] /= sum
	}
	right := last.slope[class]
	if 1-right < learned {
		return right
	}
	last.slope[class]--
	for i := len(layers) - 1; i > 0; i-- {
		layers[i].backward(layers[i-1].slope)
		layers[i].update(layers[i-1].out, rate)
	}
	layers[0].update(input, rate)
	return right
}

func (l *layer) row(i int) []float32 { return l.weights[i*len(l.out):][:len(l.out)] }

func (l *layer) forward(in []float32) {
	l.active = l.active[:0]
	for i, v := range in {
		if v > 0 {
			l.active = append(l.active, i)
		}
	}
	out, rest := l.out, l.active
	copy(out, l.bias)
	for ; len(rest) >= 4; rest = rest[4:] { // four rows at a time is twice as fast
		a, b, c, d := l.row(rest[0])[:len(out)], l.row(rest[1])[:len(out)], l.row(rest[2])[:len(out)], l.row(rest[3])[:len(out)]
		va, vb, vc, vd := in[rest[0]], in[rest[1]], in[rest[2]], in[rest[3]]
		for j := range out {
			out[j] += (va*a[j] + vb*b[j]) + (vc*c[j] + vd*d[j])
		}
	}
	for _, i := range rest {
		addScaled(out, l.row(i), in[i])
	}
}

// backward sets the slope of the loss in each input.
func (l *layer) backward(slope []float32) {
	clear(slope)
	for _, i := range l.active {
		var sum float32
		for j, w := range l.row(i) {
			sum += w * l.slope[j]
		}
		slope[i] = sum
	}
}

func (l *layer) update(in []float32, rate float32) {
	addScaled(l.bias, l.slope, -rate)
	for _, i := range l.active {
		addScaled(l.row(i), l.slope, -rate*in[i])
	}
}

func addScaled(dst, src []float32, by float32) {
	for j, v := range src[:len(dst)] {
		dst[j] += by * v
	}
}

func quantize(values []float32) []int16 {
	fixed := make([]int16, len(values))
	for i, v := range values {
		fixed[i] = int16(min(max(math.Round(float64(v)*neural.WeightOne), math.MinInt16), math.MaxInt16))
	}
	return fixed
}
