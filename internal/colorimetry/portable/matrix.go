package portable

// Vector is three colour components.
type Vector [3]float64

// Map applies f to each component.
func (v Vector) Map(f func(float64) float64) Vector { return Vector{f(v[0]), f(v[1]), f(v[2])} }

// Over divides each component by that of w.
func (v Vector) Over(w Vector) Vector { return Vector{v[0] / w[0], v[1] / w[1], v[2] / w[2]} }

// Dot returns the scalar product.
func (v Vector) Dot(w Vector) float64 {
	return MulAdd(v[0], w[0], MulAdd(v[1], w[1], float64(v[2]*w[2])))
}

// Matrix is a 3×3 matrix, row by row.
type Matrix [3]Vector

// Identity changes nothing.
var Identity = Diagonal(Vector{1, 1, 1})

// Diagonal returns the matrix that scales each component.
func Diagonal(v Vector) Matrix { return Matrix{{v[0], 0, 0}, {0, v[1], 0}, {0, 0, v[2]}} }

// Apply returns m×v.
func (m Matrix) Apply(v Vector) Vector { return Vector{m[0].Dot(v), m[1].Dot(v), m[2].Dot(v)} }

// Transposed swaps rows and columns.
func (m Matrix) Transposed() Matrix {
	return Matrix{{m[0][0], m[1][0], m[2][0]}, {m[0][1], m[1][1], m[2][1]}, {m[0][2], m[1][2], m[2][2]}}
}

// Mul returns m×n, which applies n first.
func (m Matrix) Mul(n Matrix) Matrix {
	columns := n.Transposed()
	return Matrix{columns.Apply(m[0]), columns.Apply(m[1]), columns.Apply(m[2])}
}

// Scaled returns m with every element multiplied by k.
func (m Matrix) Scaled(k float64) Matrix { return m.Mul(Diagonal(Vector{k, k, k})) }

// Inverse returns the inverse of m, which must have one.
func (m Matrix) Inverse() Matrix {
	var cofactors Matrix
	for i := range 3 {
		a, b := m[(i+1)%3], m[(i+2)%3]
		for j := range 3 {
			cofactors[i][j] = float64(a[(j+1)%3]*b[(j+2)%3]) - float64(a[(j+2)%3]*b[(j+1)%3])
		}
	}
	return cofactors.Transposed().Scaled(1 / m[0].Dot(cofactors[0]))
}
