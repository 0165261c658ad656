#include "sample.h"

namespace shapes {
struct Guard {
	KEEP ~Guard() { work++; }
};
struct Shape {
	virtual int area(int scale) = 0;
};
struct Square : Shape {
	KEEP int area(int scale) override
	{
		if (!scale)
			throw 1;
		return scale;
	}
};
KEEP void measure(Shape &shape, int scale)
{
	Guard guard;
	work = shape.area(scale);
}
KEEP void measure(Shape &shape)
{
	measure(shape, 1);
	work++;
}
}

int main()
{
	shapes::Square square;

	try {
		measure(square, 0);
	} catch (int) {
		measure(square);
	}
}
