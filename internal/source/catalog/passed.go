package catalog

// PassedOver is a file that is neither delivered nor a problem.
type PassedOver struct {
	Path string   `json:"path"` // in the source
	Kind FileKind `json:"kind"`
}

// FileKind is why a file is passed over: a short noun, such as "video", whose plural ends in an added s.
type FileKind string
